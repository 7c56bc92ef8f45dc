// Blocks that write files. They write under the folder that the user gave, or not at all.
#include <algorithm>
#include <cerrno>
#include <cstdio>
#include <ctime>
#include <deque>
#include <map>
#include <system_error>

#include "rpdevs/atomics/blocks/blocks.hpp"
#include "rpdevs/atomics/blocks/wav.hpp"
#include "rpdevs/engine/signal.hpp"

namespace rpdevs::blocks {
namespace {

namespace fs = std::filesystem;

// Links are followed first, so that none leads out of the folder.
fs::path path_under(const fs::path& folder, std::string name) {
  std::ranges::replace(name, '\\', '/');
  std::error_code folder_error, file_error;
  const fs::path root = fs::weakly_canonical(fs::absolute(folder), folder_error);
  fs::path file = fs::weakly_canonical(root / name, file_error);
  const fs::path inside = file.lexically_relative(root);
  if (folder_error || file_error || fs::path(name).is_absolute() || inside.empty() ||
      inside == "." || *inside.begin() == ".." || fs::is_symlink(file, file_error)) {
    throw std::invalid_argument(
        fmt::format("the file '{}' is not inside the folder '{}'; give it a plain name", name,
                    folder.string()));
  }
  return file;
}

struct SinkFiles : Atomic {
  std::map<fs::path, std::string> writers;
};

class FileSink : public Atomic {
 public:
  // The file is opened only once the whole model has proved sound.
  void init(const Instant& now) final {
    if (!writes()) return;
    std::error_code ignored;  // opening fails too, and says why
    fs::create_directories(path_.parent_path(), ignored);
    file_.reset(std::fopen(path_.c_str(), "wb"));
    if (!file_) return fail(now);
    begin(now);
  }
  void exit(const Instant& now) final {
    if (!file_) return;
    end(now);
    if (std::fclose(file_.release()) != 0) fail(now);
  }

 protected:
  explicit FileSink(BlockSetup& setup) {
    const auto& folder = setup.output_folder();
    if (!folder) return;
    path_ = path_under(*folder, setup.text("file"));
    const auto [writer, is_first] =
        setup.model().shared<SinkFiles>("the sinks' files").writers.emplace(path_, setup.name());
    if (is_first) return;
    throw std::invalid_argument(
        fmt::format("the file '{}' is also written by '{}'; give each its own", setup.text("file"),
                    writer->second));
  }

  virtual void begin(const Instant& /*now*/) {}
  virtual void end(const Instant& /*now*/) {}

  bool writes() const { return !path_.empty(); }
  Wakes wakes() const { return writes() ? Wakes::delta : Wakes::nothing; }

  void write(const Instant& now, std::span<const char> bytes) {
    if (file_ && std::fwrite(bytes.data(), 1, bytes.size(), file_.get()) != bytes.size()) fail(now);
  }
  template <class... Numbers>
  void print(const Instant& now, fmt::format_string<Numbers&...> format, Numbers... numbers) {
    write(now, fmt::format(format, numbers...));
  }
  void rewind(const Instant& now) {
    if (std::fseek(file_.get(), 0, SEEK_SET) != 0) fail(now);
  }

 private:
  struct Close {
    void operator()(std::FILE* file) const { std::fclose(file); }
  };

  void fail(const Instant& now) const {
    now.fail(fmt::format("cannot write '{}': {}", path_.string(),
                         std::generic_category().message(errno)));
  }

  fs::path path_;
  std::unique_ptr<std::FILE, Close> file_;
};

class DiskSink final : public FileSink {
 public:
  explicit DiskSink(BlockSetup& setup) : FileSink(setup) {}

  SignalBag in1{*this, wakes()};

  void delta(const Instant& now) override {
    if (const SignalInput* driver = in1.latest(now))
      print(now, "{},{}\n", now.time(), driver->value(now.time()));
  }
};

class EventCountSink final : public FileSink {
 public:
  explicit EventCountSink(BlockSetup& setup) : FileSink(setup), counts_(setup.input_count()) {
    while (inputs_.size() < counts_.size()) setup.input(inputs_.emplace_back(*this, wakes()));
  }

  void delta(const Instant& now) override {
    for (std::size_t k = 0; k < inputs_.size(); ++k) counts_[k] += inputs_[k].count(now);
  }

 private:
  void end(const Instant& now) override {
    for (const std::size_t count : counts_) print(now, "{}\n", count);
  }

  std::deque<SignalBag> inputs_;
  std::vector<std::size_t> counts_;
};

class TimeCountSink final : public FileSink {
 public:
  explicit TimeCountSink(BlockSetup& setup) : FileSink(setup), stop_(not_negative(setup, "tf")) {}

  Next ta() const override { return writes() ? at(stop_) : never; }
  void delta(const Instant& now) override {
    print(now, "{}\n", static_cast<double>(std::clock() - started_) / CLOCKS_PER_SEC);
    stop_ = infinity;
  }

 private:
  void begin(const Instant& /*now*/) override { started_ = std::clock(); }

  double stop_;
  std::clock_t started_ = 0;
};

class WavSink final : public FileSink {
 public:
  explicit WavSink(BlockSetup& setup) : FileSink(setup), rate_(setup.number("rate")) {
    if (rate_ < 1 || rate_ > 1e6 || rate_ != std::floor(rate_)) {
      throw std::invalid_argument("'rate' must be a whole number from 1 to 1000000");
    }
  }

  SignalInput in1{*this, Wakes::nothing};

  Next ta() const override { return writes() ? at((samples_ + 1) / rate_) : never; }
  void delta(const Instant& now) override {
    if (!now.imminent()) return;
    if (samples_ == wav::most_samples) return now.fail("its sound file is full");
    write(now, wav::encoded(in1.value(now.time())));
    ++samples_;
  }

 private:
  void begin(const Instant& now) override {
    write(now, wav::header(static_cast<std::uint32_t>(rate_), samples_));
  }
  void end(const Instant& now) override {
    rewind(now);
    begin(now);
  }

  double rate_;
  std::uint32_t samples_ = 0;
};

}  // namespace

void add_sinks(Registry& registry) {
  const auto file = [](const char* name) {
    return BlockType::Parameter{"file", name, "under the folder of --sink-folder"};
  };
  registry.add({.name = "ToDisk",
                .summary = "Writes a line with the time and the value for each event on in1.",
                .inputs = {"in1"},
                .parameters = {file("output.csv")},
                .make = [](BlockSetup& setup) { add_block<DiskSink>(setup, setup); }});
  registry.add(
      {.name = "EventCounter",
       .summary = "At the end, writes a line for each input with the number of its events.",
       .parameters = {file("num_ev.txt")},
       .make = [](BlockSetup& setup) { setup.add<EventCountSink>(setup); },
       .any_inputs = true});
  registry.add({.name = "TimeCounter",
                .summary = "Writes the processor seconds that the run took to reach the time tf.",
                .parameters = {file("eltime.txt"), {"tf", 9.999, "a simulated time"}},
                .make = [](BlockSetup& setup) { setup.add<TimeCountSink>(setup); }});
  registry.add(
      {.name = "ToWav",
       .summary = "Samples in1 into a 16-bit mono sound file, clipped to the range from -1 to 1.",
       .inputs = {"in1"},
       .parameters = {file("output.wav"), {"rate", 44100.0, "samples a second"}},
       .make = [](BlockSetup& setup) { add_block<WavSink>(setup, setup); }});
}

}  // namespace rpdevs::blocks

#pragma once

#include <cmath>
#include <filesystem>
#include <fstream>
#include <string>
#include <vector>

#include <doctest/doctest.h>

#include "rpdevs/models/pdm/drawing.hpp"
#include "rpdevs/models/read.hpp"
#include "rpdevs/models/simulation.hpp"
#include "rpdevs/tests/scratch_folder.hpp"

namespace sketch {

using rpdevs::pdm::Pin;
using rpdevs::testing::ScratchFolder;
using Numbers = std::vector<double>;
using Texts = std::vector<std::string>;

constexpr Pin unwired{~0U, 0};

inline void check_close(const Numbers& got, const Numbers& wanted, double tolerance = 1e-9) {
  REQUIRE(got.size() == wanted.size());
  for (std::size_t k = 0; k < got.size(); ++k) {
    INFO("entry ", k, " is ", got[k], ", not ", wanted[k]);
    CHECK(std::abs(got[k] - wanted[k]) <= tolerance);
  }
}

/// All probes at each time, one time after another.
inline Numbers sampled(const rpdevs::Description& model, const Numbers& times,
                       rpdevs::RunOptions options = {}) {
  options.until = times.back();
  rpdevs::Simulation simulation(model, options);
  Numbers values;
  for (const double time : times) {
    simulation.advance(time);
    for (const double value : simulation.probes()) values.push_back(value);
  }
  simulation.finish();
  return values;
}

/// A flat .pdm file, built block by block. Blocks are called B0, B1, ...
class Diagram {
 public:
  /// A parameter may be "name := value".
  Pin add(const std::string& path, const Texts& parameters = {},
          const std::vector<Pin>& inputs = {}) {
    rpdevs::pdm::Drawing block{"B" + std::to_string(root.children.size()), path};
    for (const std::string& text : parameters) {
      const std::size_t sign = text.find(" := ");
      block.settings.push_back(
          sign == std::string::npos
              ? rpdevs::pdm::Drawing::Setting{"p", text}
              : rpdevs::pdm::Drawing::Setting{text.substr(0, sign), text.substr(sign + 4)});
    }
    block.inputs = static_cast<std::uint32_t>(inputs.size());
    const std::uint32_t index = root.add(std::move(block));
    for (std::uint32_t port = 0; port < inputs.size(); ++port) {
      if (inputs[port] != unwired) root.connect(inputs[port], {index, port});
    }
    return {index, 0};
  }
  void wire(Pin from, Pin block, std::uint32_t port = 0) {
    root.connect(from, {block.block, port});
  }

  Pin constant(const std::string& value) { return add("sources/constant_sci", {value}); }
  /// The time, up to 100.
  Pin clock() { return add("sources/ramp_sci", {"0", "100", "100", "QSS2/3", "0.1"}); }
  /// From -1 at time 0 to 1 at time 2, and back at time 4.
  Pin triangle() { return add("sources/triangular_sci", {"1", "0.25", "QSS2/3", "0.1"}); }
  Pin sequence(const std::string& times, const std::string& values) {
    return add("sources/fromworkspace", {times, values, "QSS"});
  }
  Pin integrator(Pin input, const std::string& start, const std::string& method = "QSS3",
                 const std::string& quantum = "1e-8") {
    return add("qss/qss_integrator", {method, quantum, "0", start}, {input});
  }
  Pin sum(const std::vector<Pin>& inputs, Texts gains, const std::string& size = "") {
    gains.resize(8, "0");
    gains.insert(gains.end(), {"%Inputs", size});
    return add(size.empty() ? "qss/qss_wsum" : "vector/qss_sum_vec", gains, inputs);
  }

  std::string text() const { return to_text(root); }
  rpdevs::Description read(const rpdevs::ReadOptions& options = {}) const {
    return rpdevs::parse_model(text(), scratch / "model.pdm", options);
  }

  Numbers values(const std::vector<Pin>& signals, const Numbers& times) {
    const rpdevs::pdm::Drawing before = root;
    add("sinks/gnuplot", {"%Inputs"}, signals);
    const rpdevs::Description model = read();
    root = before;
    return sampled(model, times);
  }
  Numbers values(Pin signal, const Numbers& times) { return values(std::vector{signal}, times); }

  /// Runs it with the scratch folder open to its sinks.
  void run(double until) const { sampled(read(), {until}, {.output_folder = scratch.root()}); }

  /// The time and the value of each event, as To Disk writes them.
  Numbers events(Pin signal, double until) {
    const rpdevs::pdm::Drawing before = root;
    add("sinks/to_disk", {"events.csv"}, {signal});
    run(until);
    root = before;
    Numbers numbers;
    std::ifstream in(scratch / "events.csv");
    for (double number = 0; in >> number; in.ignore()) numbers.push_back(number);
    return numbers;
  }

  rpdevs::pdm::Drawing root{"root"};
  ScratchFolder scratch;
};

}  // namespace sketch

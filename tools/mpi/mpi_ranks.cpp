#include <mpi.h>

#include "rpdevs/tools/studies/ranks.hpp"

namespace rpdevs::tools {
namespace {

// MPI's default error handler ends the whole job, so no result needs checking.
class MpiRanks final : public Ranks {
 public:
  MpiRanks() {
    int provided = 0;
    MPI_Init_thread(nullptr, nullptr, MPI_THREAD_FUNNELED, &provided);
    MPI_Comm_rank(MPI_COMM_WORLD, &own_);
    MPI_Comm_size(MPI_COMM_WORLD, &count_);
  }

  int own() const override { return own_; }
  int count() const override { return count_; }

  void send(int to, const std::string& text) override {
    MPI_Send(text.data(), static_cast<int>(text.size()), MPI_CHAR, to, 0, MPI_COMM_WORLD);
  }

  std::optional<Message> receive() override {
    int waiting = 0;
    MPI_Status status;
    MPI_Iprobe(MPI_ANY_SOURCE, 0, MPI_COMM_WORLD, &waiting, &status);
    if (waiting == 0) return std::nullopt;
    int size = 0;
    MPI_Get_count(&status, MPI_CHAR, &size);
    Message message{status.MPI_SOURCE, std::string(static_cast<std::size_t>(size), '\0')};
    MPI_Recv(message.text.data(), size, MPI_CHAR, message.from, 0, MPI_COMM_WORLD, &status);
    return message;
  }

  void leave() override { MPI_Finalize(); }

 private:
  int own_ = 0;
  int count_ = 1;
};

}  // namespace
}  // namespace rpdevs::tools

rpdevs::tools::Ranks* rpdevs_new_mpi_ranks() { return new rpdevs::tools::MpiRanks(); }

#pragma once

namespace rpdevs::tools {

/// Makes a closed pipe or a file-size limit fail the write instead of killing the process.
void survive_failed_writes();

/// From now on SIGINT, SIGTERM and SIGHUP only ask the job to stop. Should it not react, a further
/// signal after a second ends the process at once.
void catch_stop_signals();

bool stop_requested();

/// Ends the process by the signal that was caught, so that a shell script stops too.
[[noreturn]] void die_by_stop_signal();

}  // namespace rpdevs::tools

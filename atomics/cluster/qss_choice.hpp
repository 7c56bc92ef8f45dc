#pragma once

#include <functional>

#include "rpdevs/qss/polynomial.hpp"

namespace rpdevs {

/// Chooses between QSS and a cluster's own methods for one part, by their work for each unit of
/// simulated time. Work is in nanoseconds, roughly, and is counted, so that every run chooses
/// alike.
///
/// QSS is the less accurate, so it is not tried for nothing. Its work is predicted from the
/// cluster's solution, and it takes over only where it promises much. If it then proves slower, it
/// is believed that much less.
class QssChoice {
 public:
  /// `work_of_step` is about that of one step of the cluster, which has this `share` of the states
  /// that move.
  void begin_cluster(double time, double work_of_step, double share);
  enum class Verdict : std::uint8_t { none_yet, cluster, qss };
  /// Counts the cluster's work for the `span` up to `time`, and now and then says who should go on
  /// from there. `qss_rate` predicts the work of QSS for a unit of time.
  Verdict count_cluster(double time, double span, double work,
                        const std::function<double()>& qss_rate);
  /// The time of the last review.
  double window_start() const { return since_; }
  /// The work between two reviews.
  double window() const { return window_; }

  /// With `cluster_failed`, the cluster is soon tried again. `work_of_return` is that of taking
  /// over.
  void begin_qss(double time, bool cluster_failed, double work_of_return);
  /// Returns whether the cluster should go on from here.
  bool count_qss(double time, double work) {
    return (work_ += work) >= window_ && review_qss(time);
  }

 private:
  void begin_window(double time);
  bool review_qss(double time);

  double least_window_ = 0, window_ = 0;  // the work between reviews
  double since_ = 0, work_ = 0;           // of this window
  int samples_ = 0;
  double predicted_share_ = 0;  // of QSS's work in the cluster's, summed over the samples
  double cluster_rate_ = infinity, qss_rate_ = infinity;  // as last measured
  double qss_since_ = 0, qss_work_ = 0;
  double lead_ = 0, most_lead_ = 0;  // the work that QSS has saved
  double promised_rate_ = 0;
  double distrust_ = 1;
  double until_retry_ = 0;  // QSS's work before the cluster is tried again
  double backoff_ = 1;      // the factor on the wait for the next trial
};

}  // namespace rpdevs

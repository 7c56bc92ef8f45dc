#include "rpdevs/atomics/cluster/qss_choice.hpp"

namespace rpdevs {
namespace {

// A review comes after this many steps, but after no less work of all clusters than this, so that a
// short run never leaves its cluster. While the cluster keeps winning, reviews grow this many times
// as rare.
constexpr double steps_per_window = 24, least_window = 500e3, most_widening = 16;
constexpr int samples_per_window = 8;
// QSS must promise to be this many times as fast.
constexpr double required_gain = 4;
// One bad window may be a passing transient, so the cluster's rate rises by this factor at most.
constexpr double most_worsening = 4;
// The cluster's rate may date from a bad moment, so it is tried again after this many windows, and
// after twice as many each time that it loses.
constexpr double windows_before_retry = 16;
// After a failure, QSS first gets this much work to pass the difficult spot.
constexpr double work_past_failure = 20e3;

}  // namespace

void QssChoice::begin_window(double time) {
  since_ = time;
  work_ = predicted_share_ = 0;
  samples_ = 0;
}

void QssChoice::begin_cluster(double time, double work_of_step, double share) {
  window_ = least_window_ = std::max(share * least_window, steps_per_window * work_of_step);
  begin_window(time);
}

// The samples lie evenly in the cluster's work, so their mean is the ratio of the two totals.
QssChoice::Verdict QssChoice::count_cluster(double time, double span, double work,
                                            const std::function<double()>& qss_rate) {
  work_ += work;
  if (work_ * samples_per_window < window_ * (samples_ + 1)) return Verdict::none_yet;
  if (span > 0) predicted_share_ += qss_rate() * span / work;
  if (++samples_ < samples_per_window) return Verdict::none_yet;

  const double rate = time > since_ ? work_ / (time - since_) : infinity;
  promised_rate_ = time > since_ ? predicted_share_ / samples_ * rate : 0;
  cluster_rate_ = std::min(rate, most_worsening * cluster_rate_);
  begin_window(time);
  if (required_gain * std::min(distrust_ * promised_rate_, qss_rate_) < cluster_rate_)
    return Verdict::qss;
  backoff_ = 1;
  window_ = std::min(2 * window_, most_widening * least_window_);
  return Verdict::cluster;
}

void QssChoice::begin_qss(double time, bool cluster_failed, double work_of_return) {
  most_lead_ = windows_before_retry * std::max(least_window_, work_of_return);
  lead_ = qss_work_ = 0;
  qss_since_ = time;
  if (cluster_failed) cluster_rate_ = infinity;
  until_retry_ = backoff_ * (cluster_failed ? work_past_failure : most_lead_);
  window_ = std::min(least_window_, until_retry_);
  backoff_ *= 2;
  begin_window(time);
}

bool QssChoice::review_qss(double time) {
  qss_work_ += work_;
  qss_rate_ = time > qss_since_ ? qss_work_ / (time - qss_since_) : infinity;
  // A burst of updates is paid from what QSS has saved before.
  lead_ =
      std::min(lead_ + (time > since_ ? cluster_rate_ * (time - since_) : 0) - work_, most_lead_);
  until_retry_ -= work_;
  begin_window(time);
  if (lead_ >= 0) return until_retry_ <= 0;
  const double broken_promise = qss_rate_ / promised_rate_;
  distrust_ = std::max(2 * distrust_, broken_promise < infinity ? broken_promise : 0);
  return true;
}

}  // namespace rpdevs

#pragma once

#include <algorithm>
#include <cmath>
#include <memory>

namespace rpdevs {

/// The largest magnitude met so far in a family of states that can be compared, such as the stores
/// of one bond graph by their energy.
struct FamilyScale {
  double peak = 0;
};

/// The size of a state, as far as its past shows it: what a quantum is a share of if none is given.
class OwnScale {
 public:
  /// `weight * |x|` is comparable within the family, which may be null.
  OwnScale(double start, std::shared_ptr<FamilyScale> family, double weight)
      : family_(std::move(family)), weight_(weight), least_(start), most_(start) {}

  void follow(double value) {
    const double size = std::abs(value);
    recent_ = std::max(size, fading * recent_);
    least_ = std::min(value, least_);
    most_ = std::max(value, most_);
    if (family_) family_->peak = std::max(family_->peak, size * weight_);
  }

  double for_quantum(double value) const {
    // A state that keeps its sign, like a population, may come back from almost nothing.
    const bool keeps_sign = least_ >= 0 || most_ <= 0;
    const double floor =
        keeps_sign ? least_if_one_sign * peak() : std::max(recent_, least_of_peak * peak());
    return std::max(size(value, floor), least_of_family * family_peak());
  }

  /// Errors in a member that has always been among its family's smallest are not carried on at its
  /// own scale, as a quantum is.
  double for_local_error(double value) const {
    const double small = 1e5 * least_of_family * family_peak();
    return peak() < small ? std::max(std::abs(value), small) : size(value, least_of_peak * peak());
  }

  double blur = 0;  ///< what the derivative's noise did to the last step

 private:
  // The recent peak fades with each update, so that it bridges a zero crossing but follows a decay,
  // down to a share of the state's and of its family's peak.
  static constexpr double fading = 0.98, least_of_peak = 1e-5, least_if_one_sign = 1e-8,
                          least_of_family = 1e-9;
  // A ripple on a large mean is measured by its swing, down to this share of the mean.
  static constexpr double least_of_mean = 1e-4;

  double peak() const { return std::max(most_, -least_); }
  double family_peak() const { return family_ ? family_->peak / weight_ : 0; }
  double size(double value, double floor) const {
    const double swing = std::max(value, most_) - std::min(value, least_);
    const double magnitude = std::max(std::abs(value), floor);
    return std::min(magnitude, std::max(swing, least_of_mean * magnitude));
  }

  std::shared_ptr<FamilyScale> family_;
  double weight_;
  double least_, most_;
  double recent_ = 0;
};

}  // namespace rpdevs

#pragma once

#include <random>
#include <string>
#include <vector>

#include <Eigen/Dense>
#include <fmt/core.h>

namespace rpdevs::testing {

/// A tree of planar links under gravity, each pinned to the tip of an earlier one, as a bond graph
/// and as Lagrange's equations in the links' angles. Some have the last tip on a rail or on a pin,
/// which closes the linkage.
class RandomLinkage {
 public:
  explicit RandomLinkage(unsigned seed) : constraints_(static_cast<int>(seed % 3)) {
    std::mt19937 random(seed);
    const auto between = [&](double low, double high) {
      return low + (high - low) * static_cast<double>(random() % 1000) / 1000;
    };
    const int count = constraints_ + 1 + static_cast<int>(random() % 3);
    for (int k = 0; k < count; ++k) {
      const int parent = constraints_ > 0 || random() % 3 > 0 ? k - 1 : k / 2 - 1;
      // The first link starts upright or level, where a ratio is zero.
      const double angle = k == 0 ? static_cast<double>(seed % 2) * M_PI / 2 : between(-3, 3);
      links_.push_back(
          {parent, between(0.5, 1.5), between(0.3, 1), between(0.5, 2), between(0.02, 0.2), angle});
    }
  }

  /// Its probes are the energy and then the angles.
  std::string text() const {
    std::string text, energy = "0", probes;
    for (int k = 0; k < size(); ++k) {
      const Link& link = link_at(k);
      text += fmt::format(
          "state a{0} = {1}\nder a{0} = w{0}.f\n1 w{0}, x{0}, y{0}\nI j{0}({2})\n"
          "I mx{0}({3})\nI my{0}({3})\nSe g{0}({4})\n"
          "bond w{0} -> j{0}\nbond x{0} -> mx{0}\nbond g{0} -> y{0} -> my{0}\n",
          k, link.angle, link.inertia, link.mass, -gravity * link.mass);
      const Eigen::VectorXd arms = arms_to(k, link.centre);
      text += sum_of_speeds(fmt::format("x{}", k), arms, 0);
      text += sum_of_speeds(fmt::format("y{}", k), arms, 1);
      energy += fmt::format(" + (j{0}.p * j{0}.f + mx{0}.p * mx{0}.f + my{0}.p * my{0}.f) / 2", k);
      for (int j = 0; j <= k; ++j)
        energy += fmt::format(" + {} * sin(a{})", gravity * link.mass * arms[j], j);
      probes += fmt::format(", a{}", k);
    }
    for (int axis = 0; axis < constraints_; ++axis) {
      text += fmt::format("Sf held{}(0)\n", axis);
      text += sum_of_speeds(fmt::format("held{}", axis), arms_to(size() - 1, 1), axis);
    }
    return fmt::format("{}signal energy = {}\nprobe energy{}\n", text, energy, probes);
  }

  int size() const { return static_cast<int>(links_.size()); }

  /// The angles, and then their rates.
  Eigen::VectorXd start() const {
    Eigen::VectorXd state = Eigen::VectorXd::Zero(size() + size());
    for (int k = 0; k < size(); ++k) state[k] = link_at(k).angle;
    return state;
  }

  /// By the classical Runge-Kutta method.
  void advance(Eigen::VectorXd& state, double span, int steps) const {
    const double h = span / steps;
    for (int step = 0; step < steps; ++step) {
      const Eigen::VectorXd k1 = rates(state), k2 = rates(state + h / 2 * k1),
                            k3 = rates(state + h / 2 * k2), k4 = rates(state + h * k3);
      state += h / 6 * (k1 + 2 * k2 + 2 * k3 + k4);
    }
  }

 private:
  static constexpr double gravity = 9.81;
  struct Link {
    int parent;
    double length, centre, mass, inertia, angle;  // the centre is a share of the length
  };

  const Link& link_at(int k) const { return links_[static_cast<std::size_t>(k)]; }

  // How far along each link the way to a point of link k leads.
  Eigen::VectorXd arms_to(int k, double share) const {
    Eigen::VectorXd arms = Eigen::VectorXd::Zero(size());
    for (; k >= 0; k = link_at(k).parent, share = 1) arms[k] = share * link_at(k).length;
    return arms;
  }

  std::string sum_of_speeds(const std::string& name, const Eigen::VectorXd& arms, int axis) const {
    std::string text = fmt::format("0 {0}sum\nbond {0} -> {0}sum\n", name);
    for (int j = 0; j < size(); ++j) {
      if (arms[j] == 0) continue;
      text += fmt::format("TF {0}t{1}({2} * {3}(a{1}))\nbond {0}sum -> {0}t{1} -> w{1}\n", name, j,
                          axis == 0 ? -arms[j] : arms[j], axis == 0 ? "sin" : "cos");
    }
    return text;
  }

  // Lagrange's equations of the first kind, with the constraints differentiated twice.
  Eigen::VectorXd rates(const Eigen::VectorXd& state) const {
    const int n = size();
    Eigen::MatrixXd matrix = Eigen::MatrixXd::Zero(n + constraints_, n + constraints_);
    Eigen::VectorXd right = Eigen::VectorXd::Zero(n + constraints_);
    for (int k = 0; k < n; ++k) {
      const Eigen::VectorXd arms = arms_to(k, link_at(k).centre);
      matrix(k, k) += link_at(k).inertia;
      for (int i = 0; i <= k; ++i) {
        right[i] -= link_at(k).mass * gravity * arms[i] * std::cos(state[i]);
        for (int j = 0; j <= k; ++j) {
          const double weight = link_at(k).mass * arms[i] * arms[j], gap = state[i] - state[j];
          matrix(i, j) += weight * std::cos(gap);
          right[i] -= weight * std::sin(gap) * state[n + j] * state[n + j];
        }
      }
    }
    for (int axis = 0; axis < constraints_; ++axis) {
      for (int j = 0; j < n; ++j) {
        const double length = link_at(j).length, phase = state[j] - axis * M_PI / 2;
        matrix(n + axis, j) = matrix(j, n + axis) = -length * std::sin(phase);
        right[n + axis] += length * std::cos(phase) * state[n + j] * state[n + j];
      }
    }
    Eigen::VectorXd result(n + n);
    result << state.tail(n), matrix.partialPivLu().solve(right).head(n);
    return result;
  }

  int constraints_;
  std::vector<Link> links_;
};

}  // namespace rpdevs::testing

#pragma once

#include "core/kernel.h"
#include "core/real.h"

namespace bdc {

// A kernel's value at s, and its derivative in u = |a - b|² / (2 lengthscale²), or else in a·b.
template <class Real>
struct Profile {
  Real value;
  Real slope;
};

// k = exp(-u) = ½ˢ, where s = u log₂e.
struct Gaussian {
  template <class Real>
  BDC_INLINE static Profile<Real> at(Real s) {
    const Real value = halfPower(s);
    return {.value = value, .slope = -value};
  }
};

// k = (1 + s)^(-1/2), where s = u.
struct Imq {
  template <class Real>
  BDC_INLINE static Profile<Real> at(Real s) {
    const Real value = rsqrt(1.0F + s);
    return {.value = value, .slope = -0.5F * value * value * value};
  }
};

// k = (1 + s)², where s is the dot product.
struct Quadratic {
  template <class Real>
  BDC_INLINE static Profile<Real> at(Real s) {
    const Real base = 1.0F + s;
    return {.value = base * base, .slope = base + base};
  }
};

// 1 / t for t = √square. Where rows all but meet, a kink's direction is lost in rounding, so this
// falls to 0 there instead.
template <class Real>
BDC_INLINE Real softInverse(Real t, Real square) {
  const Real inverse = rsqrt(atLeast(1e-12F, square));
  return t * inverse * inverse;
}

// Matérn's k = (1 + linear t + square t²) exp(-t), where t² = 2 order s and s = u. The order is 1
// for Laplace's kernel, 3 for Matérn 3/2 and 5 for Matérn 5/2.
struct Matern {
  float order;
  float linear;
  float square;

  BDC_INLINE static float orderOf(Family family) {
    if (family == Family::laplace) return 1;
    return family == Family::matern32 ? 3 : 5;
  }

  BDC_INLINE explicit Matern(Family family)
      : order(orderOf(family)),
        linear(order > 1 ? 1.0F : 0.0F),
        square(order > 3 ? 1.0F / 3 : 0.0F) {}

  template <class Real>
  [[nodiscard]] BDC_INLINE Profile<Real> at(Real s) const {
    const Real squared = atMost(1e5F, (2 * order) * s);  // beyond that, k is 0 in any case
    const Real t = sqrt(squared);
    const Real decay = halfPower(kLog2E * t);
    const Real rise = (linear - 1) * softInverse(t, squared) + (2 * square - linear) - square * t;
    return {.value = (1.0F + t * (linear + square * t)) * decay, .slope = order * rise * decay};
  }
};

// k = -√(2 s), where s = u: the distance, negated.
struct Energy {
  template <class Real>
  BDC_INLINE static Profile<Real> at(Real s) {
    const Real t = sqrt(s + s);
    return {.value = -t, .slope = -softInverse(t, s + s)};
  }
};

struct Distance {
  template <class Real>
  BDC_INLINE static Profile<Real> at(Real s) {
    return {.value = s, .slope = Real(1.0F)};
  }
};

// The mean of a radial kernel over any scales.
template <class Shape>
struct Mixture {
  Kernel kernel;
  Shape shape;

  template <class Real>
  [[nodiscard]] BDC_INLINE Profile<Real> at(Real s) const {
    Profile<Real> sum = shape.at(s);
    for (int t = 1; t < kernel.terms; t++) {
      const Profile<Real> term = shape.at(kernel.ratios[t] * s);
      sum = {sum.value + term.value, sum.slope + kernel.ratios[t] * term.slope};
    }
    const float share = 1.0F / static_cast<float>(kernel.terms);
    return {.value = share * sum.value, .slope = share * sum.slope};
  }
};

// The mean of Gaussians at scales 1, ½, ¼ and ⅛, or at the first few of them. Halving a scale is a
// fourth power, so one exponential serves all.
struct GaussianLadder {
  // Each scale's share of the mean. The first two always count.
  float share;
  float third;
  float fourth;

  BDC_INLINE explicit GaussianLadder(int terms)
      : share(1.0F / static_cast<float>(terms)),
        third(terms > 2 ? share : 0),
        fourth(terms > 3 ? share : 0) {}

  template <class Real>
  [[nodiscard]] BDC_INLINE Profile<Real> at(Real s) const {
    const Real a = Gaussian::at(s).value;
    const Real b = (a * a) * (a * a);
    const Real c = (b * b) * (b * b);
    const Real d = (c * c) * (c * c);
    const Real first = share * a;
    return {.value = first + share * b + third * c + fourth * d,
            .slope = -(first + (4 * share) * b + (16 * third) * c + (64 * fourth) * d)};
  }

  BDC_INLINE static bool matches(const Kernel& kernel) {
    bool halving = kernel.terms > 1 && kernel.terms <= 4;
    for (int t = 1; t < kernel.terms; t++) halving &= kernel.ratios[t] == 4 * kernel.ratios[t - 1];
    return halving;
  }
};

// Calls `use` with the cheapest formula for a kernel.
template <class Use>
BDC_INLINE void withFormula(const Kernel& kernel, Use use) {
  if (kernel.family == Family::quadratic) return use(Quadratic{});
  if (kernel.family == Family::distance) return use(Distance{});
  if (kernel.family == Family::imq)
    return kernel.terms == 1 ? use(Imq{}) : use(Mixture<Imq>{kernel, {}});
  if (kernel.family == Family::energy) return use(Energy{});
  if (kernel.family != Family::gaussian) return use(Mixture<Matern>{kernel, Matern(kernel.family)});
  if (GaussianLadder::matches(kernel)) return use(GaussianLadder(kernel.terms));
  return kernel.terms == 1 ? use(Gaussian{}) : use(Mixture<Gaussian>{kernel, {}});
}

// One pair's share of a kernel sum at a point z from a source x. Its gradient in z is
// 2 sharpness (own z - cross x) for a radial kernel, and cross x otherwise.
template <class Real>
struct Term {
  Real value;
  Real cross;
  Real own;
};

template <class Formula, class Real>
BDC_INLINE Term<Real> plainTerm(const Formula& formula, Real s) {
  const Profile<Real> k = formula.at(s);
  return {.value = k.value, .cross = k.slope, .own = k.slope};
}

// k(ã, b̃) - k(a, b̃) - k(ã, b), where ã and b̃ are the projections of rows a and b on a subspace,
// from the latent argument s and each row's lost part t = gain (|a|² - |ã|²), or 0 if not
// radial. The point's own t falls as its latent norm grows, which cancels one slope out of `own`.
template <class Formula, class Real>
BDC_INLINE Term<Real> projectionTerm(const Formula& formula, Real s, Real sourceT, Real pointT) {
  const Profile<Real> both = formula.at(s);
  const Profile<Real> source = formula.at(s + sourceT);
  const Profile<Real> point = formula.at(s + pointT);
  const Real own = both.slope - source.slope;
  return {.value = both.value - source.value - point.value, .cross = own - point.slope, .own = own};
}

// A row's t in the form that `projectionTerm` takes for this formula.
template <class Formula, class Real>
BDC_INLINE Real lostPart(const Formula& /*formula*/, Real t) {
  return t;
}

// In a Gaussian each row's ½ᵗ factors out, so a pair needs one exponential and not three.
template <class Real>
BDC_INLINE Real lostPart(const Gaussian& /*formula*/, Real t) {
  return halfPower(t);
}

template <class Real>
BDC_INLINE Term<Real> projectionTerm(const Gaussian& /*formula*/, Real s, Real source, Real point) {
  const Real both = halfPower(s);
  const Real own = both * (source - 1.0F);
  const Real cross = own + both * point;
  return {.value = -cross, .cross = cross, .own = own};
}

}  // namespace bdc

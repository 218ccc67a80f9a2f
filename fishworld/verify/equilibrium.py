"""The exact equilibrium of the Daphnia model, from the paper's parameters and none of fishworld's code."""

from math import exp, log

from scipy.integrate import quad
from scipy.optimize import brentq

_BIRTH, _MATURE, _LONGEST = 0.8, 2.5, 6.0  # mm
_GROWTH, _LIFESPAN, _FECUNDITY = 0.15, 70.0, 0.1
_SATURATION, _FEEDING, _ALGAL_GROWTH = 7e-6, 1.8e6, 0.5


def daphnia_equilibrium(mortality: float, capacity: float) -> tuple[float, float]:
    """The algae and Daphnia at which a newborn just replaces itself, and grazing equals growth."""

    def lifetime_area(satiation: float, first_age: float) -> float:
        """Length squared, summed over a newborn's expected life from an age on."""
        final = _LONGEST * satiation

        def area(age: float) -> float:
            return (final - (final - _BIRTH) * exp(-_GROWTH * age)) ** 2 * exp(-mortality * age)

        return quad(area, first_age, _LIFESPAN, epsabs=0, epsrel=1e-12)[0]

    def offspring(satiation: float) -> float:
        final = _LONGEST * satiation
        maturity = log((final - _BIRTH) / (final - _MATURE)) / _GROWTH
        return _FECUNDITY * satiation * lifetime_area(satiation, min(maturity, _LIFESPAN))

    satiation = brentq(lambda each: offspring(each) - 1, _MATURE / _LONGEST + 1e-9, 1, xtol=1e-14)
    algae = satiation / (1 - satiation) / _SATURATION
    regrowth = _ALGAL_GROWTH * algae * (1 - algae / capacity)
    births = regrowth / (_FEEDING * satiation * lifetime_area(satiation, 0))
    return algae, births * (1 - exp(-mortality * _LIFESPAN)) / mortality

"""A die's true values, in SI base units and named after the rows that measure them."""

from collections.abc import Callable, Mapping, Sequence
from random import Random
from typing import NamedTuple

Die = Mapping[str, float]


class Trait(NamedTuple):
    typical: float
    spread: float = 0.0  # good dies lie within this, either side
    drift: float = 5e-5  # a share for each degree
    signed: bool = False  # may be zero or change sign
    follows: str = ""  # another trait that is high or low on the same dies

    def centred_on(self, value: float) -> "Trait":
        return self._replace(typical=value, spread=self.spread * abs(value / (self.typical or 1.0)))


FLAG = Trait(1.0, drift=0.0, signed=True)


class Derived(NamedTuple):
    """A value that follows from others. Setting it turns `knob`."""

    knob: str
    value: Callable[[Die], float]


def gap(upper: str, lower: str, knob: str = "") -> Derived:
    return Derived(knob or lower, lambda die: die[upper] - die[lower])


def make_die(
    traits: Mapping[str, Trait],
    derived: Mapping[str, Derived],
    ordered: Sequence[tuple[str, str]],
    random: Random | None,
    chosen: Mapping[str, float],
    hiding: Sequence[tuple[str, str]] = (),
) -> dict[str, float]:
    """A typical die, or a random one, with the chosen values. In each `ordered` pair the first stays the lower.

    So it does in a `hiding` pair, unless both are chosen: such a die is lawful, but one threshold hides the other.
    """
    luck = {name: random.uniform(-1, 1) if random else 0.0 for name in traits}
    die = {name: trait.typical + trait.spread * luck[trait.follows or name] for name, trait in traits.items()}
    for name, value in chosen.items():
        if name in traits:
            if not traits[name].signed and value * traits[name].typical <= 0:
                raise ValueError(f"{name} cannot be zero or change its sign")
            die[name] = value
    fixed = set(chosen)
    pairs = [*(pair for pair in hiding if not set(pair) <= fixed), *ordered]
    for lower, upper in [*pairs, *pairs]:  # twice, as one move may force the next
        if die[lower] >= die[upper]:
            if {lower, upper} <= set(chosen):
                raise ValueError(f"{lower} must be under {upper}")
            ratio = traits[lower].typical / traits[upper].typical
            moved, value = (upper, die[lower] / ratio) if lower in fixed else (lower, die[upper] * ratio)
            die[moved] = value
            fixed.add(moved)
    for name, value in chosen.items():
        if name in derived:
            _turn(die, derived[name], value)
    die |= {name: value(die) for name, (_, value) in derived.items()}
    if lost := [name for name, value in chosen.items() if abs(die[name] - value) > 1e-4 * abs(value) + 1e-9]:
        raise ValueError(f"no die has that {lost[0]} together with its other values")
    return die


def _turn(die: dict[str, float], derived: Derived, wanted: float) -> None:
    """Newton's method on the knob."""
    for _ in range(30):
        setting, miss = die[derived.knob], derived.value(die) - wanted
        nudge = 1e-4 * abs(setting) + 1e-9
        change = derived.value({**die, derived.knob: setting + nudge}) - wanted - miss
        if abs(miss) < 1e-9 or not change:
            return
        die[derived.knob] = setting - miss * nudge / change

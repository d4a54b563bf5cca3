"""What makes a bench real, and the mistakes that can be made in building one. All are in SI base units."""

from math import inf
from typing import NamedTuple


class Effects(NamedTuple):
    """By default an ordinary bench, with a modest amount of each effect and no mistake."""

    lag: float = 0.003  # the time constant of the LED current and the loop
    start_delay: float = 0.002  # from enable, or the end of UVLO, to the first pulse
    warm_up: float = -0.002  # the share by which the LED current drifts at full power
    hum: float = 3e-5  # peak, in series with every voltmeter
    jitter: float = 3e-4  # rms, as a share of each comparator's threshold
    contact: float = 0.02  # ohms at each point of the board, shared by all leads on it
    scope_noise: float = 1.0  # rms, in codes
    pickup: float = 0.2  # peak volts of spikes on a probe that sees a power node
    supply_delay: float = 0.04  # from a setting until a supply's output starts to move

    meter_gain: float = 1.0  # of the first meter
    shunt: float = 1.0  # a factor on the board's shunt
    probe: float = 10.0  # the probes' true ratio
    leakage: float = inf  # ohms from each fixture column to ground


IDEAL = Effects(0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0)

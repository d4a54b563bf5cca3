"""Every driver, by its name in a station file."""

from instruments.driver import Driver
from instruments.fixture import RelayFixture
from instruments.generators.keysight_33500 import Keysight33500
from instruments.generators.siglent_sdg import SiglentSdg
from instruments.loads.bk_8600 import Bk8600
from instruments.loads.rigol_dl3000 import RigolDl3000
from instruments.meters.keithley_dmm6500 import KeithleyDmm6500
from instruments.meters.keysight_truevolt import KeysightTruevolt
from instruments.scopes.keysight_infiniivision import KeysightInfiniivision
from instruments.scopes.rigol_ds1000z import RigolDs1000z
from instruments.smus.keithley_2400 import Keithley2400
from instruments.smus.keithley_2450 import Keithley2450
from instruments.supplies.keysight_n5700 import KeysightN5700
from instruments.supplies.rigol_dp800 import RigolDp800
from instruments.supplies.tdk_genesys import TdkGenesys
from instruments.thermal.temptronic_thermostream import TemptronicThermostream

# In the order to switch off a bench of which nothing is known: signals before the rails that they may not exceed,
# and whatever holds a pin or takes the output current after them.
DRIVERS: dict[str, type[Driver]] = {
    "keysight-33500": Keysight33500,
    "siglent-sdg": SiglentSdg,
    "keysight-n5700": KeysightN5700,
    "tdk-genesys": TdkGenesys,
    "rigol-dp800": RigolDp800,
    "keithley-2450": Keithley2450,
    "keithley-2400": Keithley2400,
    "bk-8600": Bk8600,
    "rigol-dl3000": RigolDl3000,
    "fixture": RelayFixture,
    "temptronic-thermostream": TemptronicThermostream,
    "keysight-truevolt": KeysightTruevolt,
    "keithley-dmm6500": KeithleyDmm6500,
    "keysight-infiniivision": KeysightInfiniivision,
    "rigol-ds1000z": RigolDs1000z,
}

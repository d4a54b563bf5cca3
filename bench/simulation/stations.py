"""The simulated stations: each instrument's name, driver and model."""

STATIONS = {
    "full": {
        "supply": ("keysight-n5700", "N5748A"),
        "rail": ("keysight-n5700", "N5752A"),
        "bias": ("rigol-dp800", "DP832"),
        "load": ("bk-8600", "8602"),
        "meter1": ("keysight-truevolt", "34461A"),
        "meter2": ("keysight-truevolt", "34461A"),
        "smu": ("keithley-2450", "2450"),
        "scope": ("keysight-infiniivision", "DSOX1204G"),
        "generator": ("keysight-33500", "33522B"),
        "air": ("temptronic-thermostream", "TP04300A"),
        "fixture": ("fixture", "fixture"),
    },
    "alternate": {
        "supply": ("tdk-genesys", "GEN80-9.5"),
        "rail": ("tdk-genesys", "GEN600-1.3"),
        "bias": ("rigol-dp800", "DP832"),
        "load": ("rigol-dl3000", "DL3021"),
        "meter1": ("keithley-dmm6500", "DMM6500"),
        "meter2": ("keithley-dmm6500", "DMM6500"),
        "smu": ("keithley-2400", "2400"),
        "scope": ("rigol-ds1000z", "DS1054Z"),
        "generator": ("siglent-sdg", "SDG2042X"),
        "air": ("temptronic-thermostream", "TP04300A"),
        "fixture": ("fixture", "fixture"),
    },
    "minimal": {
        "supply": ("rigol-dp800", "DP832"),
        "load": ("rigol-dl3000", "DL3021"),
        "meter": ("keysight-truevolt", "34461A"),
        "scope": ("rigol-ds1000z", "DS1054Z"),
        "generator": ("siglent-sdg", "SDG2042X"),
    },
}

"""The far end of every wire: instrument stand-ins, the fixture firmware, boards and chip models."""

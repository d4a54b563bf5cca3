"""The controller: command line, station, rig, runner, verdicts and reports."""

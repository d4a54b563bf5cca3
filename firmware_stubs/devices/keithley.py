"""What the stand-ins for Keithley's touchscreen instruments share: command sets, number formats and the event log."""

from collections.abc import Mapping
from typing import ClassVar

from firmware_stubs.devices.scpi import ERROR_TEXTS, Call, Reply, ScpiStub, command
from firmware_stubs.devices.stub import Later

TSP_SYNTAX = -285


class Touchscreen(ScpiStub):
    identity = "KEITHLEY INSTRUMENTS,MODEL {model},{serial},1.7.12b"
    canned: ClassVar[Mapping[str, str | None]] = {"*LANG": None}  # it takes effect only after a restart
    number_form = ".7g"
    error_form = '{code},"{text}"'
    error_texts = {code: f"{text};1;0 0" for code, text in ERROR_TEXTS.items()} | {
        0: "No error;0;0 0",
        TSP_SYNTAX: "TSP Syntax error at line 1;1;0 0",
    }
    language = "SCPI"

    def execute(self, line: bytes) -> bytes | Later:
        if self.language == "TSP" and not line.startswith(b"*"):
            self.report(TSP_SYNTAX)
            return b""
        return super().execute(line)

    @command("*LANG?")
    def get_language(self, call: Call) -> Reply:
        return self.language

import pytest

from instruments.errors import InstrumentError
from tests.dc_families import Setup, covers


@pytest.fixture
def setup():
    setup = Setup("TP04300A")
    setup.channel.protect(-50.0, 100.0)
    return setup


def reach(setup, celsius, soak=0.0):
    """Returns how long it took."""
    began = setup.clock.now()
    setup.channel.set(celsius, soak)
    while not setup.channel.settled():
        setup.clock.sleep(1.0)
        assert setup.clock.now() - began < 1000
    return setup.clock.now() - began


def test_it_reaches_each_temperature_within_its_uncertainty(setup):
    for celsius in (85.0, -40.0, 25.0, -40.0, -10.5):
        assert reach(setup, celsius) > 20
        assert covers(setup.channel.read(), setup.circuit.celsius)
        assert 0 < abs(setup.circuit.celsius - celsius) < 1


def test_it_is_not_settled_until_it_has_soaked(setup):
    assert 360 <= reach(setup, 85.0, soak=300.0) + 1 < 365


def test_off_heads_for_ambient_without_waiting(setup):
    reach(setup, 85.0)
    setup.driver.connect()
    assert setup.driver.live()
    setup.driver.off()
    assert not setup.driver.live()
    assert setup.circuit.celsius > 80
    setup.clock.sleep(100)
    assert setup.channel.read().nominal_value == pytest.approx(25.0, abs=0.2)


def test_a_setpoint_beyond_the_armed_limits_is_an_error(setup):
    with pytest.raises(InstrumentError, match="did not take SETP 150"):
        setup.channel.set(150.0, 0.0)


def test_low_flow_is_an_error_until_it_is_cleared(setup):
    setup.channel.set(85.0, 0.0)
    setup.device.inject("low flow")
    for _ in range(2):
        with pytest.raises(InstrumentError, match="low flow"):
            setup.channel.settled()
    setup.recover()
    assert reach(setup, 85.0) > 50


def test_a_missing_thermocouple_is_an_error(setup):
    setup.say(setup.device, "DSNS 0")
    with pytest.raises(InstrumentError, match="no valid reading"):
        setup.channel.read()
    with pytest.raises(InstrumentError, match="no device sensor"):
        setup.driver.prepare()


def test_a_service_request_is_stripped_from_a_reply(setup):
    setup.on_reply = lambda data: b"^" + data
    assert covers(setup.channel.read(), 25.0)


def test_a_flag_left_from_another_setpoint_is_not_believed(setup):
    setup.channel.set(85.0, 0.0)
    setup.spoil("on_reply", 1, lambda data: b"1\r\n")
    assert not setup.channel.settled()

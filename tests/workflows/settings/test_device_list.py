"""What a list of devices means: its values, the options that fill it, and its errors."""

import io
import sys
from types import SimpleNamespace

import pytest

from workflows.settings import Traffic, listed_devices

NOISE_DBM = -113.4
FILLING = {"payload": "32B", "path_loss": 90, "deadline": "20ms", "reliability": "99.9%"}


@pytest.fixture
def read(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def read(text, **options):
        (tmp_path / "list.csv").write_text(text, encoding="utf-8")
        return listed_devices("list.csv", options, NOISE_DBM)

    return read


def test_the_shipped_factory(root):
    devices, warnings, path = listed_devices(root / "data/factory.csv", {"snr": None}, NOISE_DBM)
    assert (len(devices), warnings, path) == (70, [], root / "data/factory.csv")
    sensor, vehicle = devices[59], devices[60]
    assert (sensor.name, sensor.place) == ("sensor-60", f"{path}, line 61")
    assert sensor.traffic == Traffic(256, 0, 0.02, 0.9999, None)
    assert (sensor.snr_db, sensor.path_loss_db, sensor.power_dbm) == (21.4, 115, 23)
    assert vehicle.traffic == Traffic(800, 2, 0.01, 0.999, None)


def test_standard_input(monkeypatch):
    monkeypatch.setattr(sys, "stdin", SimpleNamespace(buffer=io.BytesIO(b"name\nleft arm\n")))
    (device,), _, path = listed_devices("-", FILLING, NOISE_DBM)
    assert (device.name, device.place, path) == ("left arm", "standard input, line 2", None)


@pytest.mark.parametrize(
    ("heading", "cell", "field", "expected"),
    [
        ("Bytes", "32", "payload", 256),
        ("payload_B", "32", "payload", 256),
        ("PAYLOAD [BYTES]", "32", "payload", 256),
        ("packetSizeInOctets", "32", "payload", 256),
        ("size (kB)", "1.5", "payload", 12000),
        ("payload (bytes)", "1k", "payload", 8000),
        ("payload (bytes)", "100 bits", "payload", 100),
        ("payload (bytes)", "1 200", "payload", 9600),
        ("Velocity km/h", "36", "speed", 10),
        ("speed_kph", "36", "speed", 10),
        ("speed m/s", "3", "speed", 3),
        ("speed", "10 mph", "speed", 4.4704),
        ("deadline_ms", "2,5", "deadline", 0.0025),
        ("Deadline (µs)", "500", "deadline", 0.0005),
        ("deadline (ms)", "1 s", "deadline", 1),
        ("deadline", "20 MS", "deadline", 0.02),
        ("max age in seconds", "2", "deadline", 2),
        ("mean AoI (ms)", "5", "average_age", 0.005),
        ("reliability %", "99,99", "reliability", 0.9999),
        ("reliability (%)", "99.99 %", "reliability", 0.9999),
        ("reliability (0-1)", "0.9999", "reliability", 0.9999),
        ("PathLossdB", "101.5", "path_loss_db", 101.5),
        ("coupling loss", "101,5 dB", "path_loss_db", 101.5),
        ("tx power (mW)", "100", "power_dbm", 20),
        ("power", "1 W", "power_dbm", 30),
        ("power (dBW)", "-10", "power_dbm", 20),
        ("Tx_Power", "13", "snr_db", 36.4),
        ("SINR", "−2.5dB", "snr_db", -2.5),
    ],
)
def test_headings_and_units(read, heading, cell, field, expected):
    (device,), warnings, _ = read(f"name;{heading}\na;{cell}\n", **FILLING)
    assert (vars(device) | vars(device.traffic))[field] == pytest.approx(expected)
    assert all(warning.startswith("--") for warning in warnings)


def test_options_fill_only_the_gaps(read):
    text = "name,snr,PL,speed,deadline,average age\na,5,,,5ms,\nb,,100,n/a,,\nc,-,,3m/s,,2ms\n"
    options = {"payload": 200, "speed": "36km/h", "power": "100mW", "reliability": 0.99}
    (a, b, c), warnings, _ = read(text, **options, path_loss="80dB", deadline="9ms")
    assert (a.snr_db, a.path_loss_db, a.power_dbm) == (5, None, None)
    assert (b.snr_db, c.snr_db) == (33.4, 53.4)
    assert a.traffic == Traffic(200, 10, 0.005, 0.99, None)
    assert b.traffic == Traffic(200, 10, 0.009, 0.99, None)
    assert c.traffic == Traffic(200, 3, 0.009, 0.99, 0.002)
    assert warnings == []


def test_a_reliability_option_leaves_a_row_with_no_deadline_alone(read):
    text = "PL,deadline,average age\n90,5ms,\n90,,2ms\n"
    devices = read(text, payload="1B", reliability="99%", snr=0).devices
    assert [device.traffic.reliability for device in devices] == [0.99, None]
    assert [device.snr_db for device in devices] == [46.4, 46.4]


def test_counts_are_numbered(read):
    devices = read(
        "name,qty,speed\na,2,0\nb,0,tbd\nc,1,0\n,1,0\nd,,0\n", **FILLING, count=100
    ).devices
    names = [device.name for device in devices]
    assert names[:5] == ["a-01", "a-02", "c", "device-04", "d-001"]
    assert (len(names), names[-1], devices[-1].place) == (104, "d-100", "list.csv, line 6")


def test_the_most_devices_are_taken(read):
    assert len(read("name,count\na,9999\nb,1\n", **FILLING).devices) == 10_000


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("name,payload\na,32\nb,8\n", "line 2 (a) and 1 more: a payload with no unit counts bits"),
        ("name,payload_b\na,32\n", "a small b counts bits"),
        ("name,speed\na,0\nb,30\n", "line 3 (b): a speed with no unit is in m/s"),
        ("name,reliability\na,1e-4\n", "not the share that is late"),
        ("name,path loss\na,0\n", "the path loss is below 20 dB"),
        ("name,snr,power\na,3,10\n", "line 2 (a): the power has no effect"),
        ("name,room,owner\na,1,b\n", "columns 'room', 'owner' are not known, and have no effect."),
        ("name,sped (km/h)\na,30\n", "no effect. If 'sped (km/h)' is the speed, head it 'speed'."),
        ("name,Antennas\na,4\n", "no effect. For 'Antennas', give --antennas"),
        ("name,deadline\na,5ms\n", "--deadline has no effect"),
    ],
)
def test_what_is_in_doubt_is_said_once(read, text, expected):
    assert sum(expected in warning for warning in read(text, **FILLING).warnings) == 1


@pytest.mark.parametrize(
    ("heading", "cell", "expected"),
    [
        ("path loss", "-95", "is negative. If it is a path gain, write 95"),
        ("path loss", "1e9", "out of range"),
        ("path loss", "inf", "not understood"),
        ("path loss", "about 70", "not understood"),
        ("path loss", "70%", "is a percentage"),
        ("snr (linear)", "100", "no known unit"),
        ("speed", "NaN", "not understood"),
        ("speed", "#DIV/0!", "not understood"),
        ("speed", "?", "not understood"),
        ("speed", "-1", "out of range"),
        ("speed (knots)", "3", "such as (km/h)"),
        ("power", "200", "as in 200mW"),
        ("power", "0mW", "out of range"),
        ("deadline", "20", "no unit. Write it as in 20ms, or head its column 'deadline (ms)'"),
        ("average age", "0.02", "no unit"),
        ("deadline (slots)", "20", "no known unit"),
        ("deadline", "0ms", "must be above 0"),
        ("deadline (ms)", "1.500", "could be thousands or decimals"),
        ("reliability", "99.9", "write 99.9%"),
        ("reliability", "100%", "cannot be shown"),
        ("reliability (%)", "0.999", "could be a share or a percentage"),
        ("payload", "0B", "out of range"),
        ("count", "2.5", "whole number"),
        ("count", "-1", "is negative"),
        ("count", "1000000", "at most 10,000 devices"),
    ],
)
def test_a_bad_value_names_its_row(read, heading, cell, expected):
    with pytest.raises(ValueError, match=r"^list\.csv, line 3 \(b\): ") as error:
        read(f"name;{heading}\na;\nb;{cell}\n", **FILLING)
    assert expected in str(error.value)


@pytest.mark.parametrize(
    ("text", "options", "expected"),
    [
        ("name\na\nb\na\n", {}, r"line 4: the name 'a' is also that of line 2\. "),
        ("name,count\na,2\na-02,1\n", {}, "line 3: .*'a-02' .* line 2, once .* numbered"),
        ("name,count\na,9999\nb,2\n", {}, r"line 3 \(b\): .*10,001 .* at most 10,000"),
        ("name,count\na,0\n", {}, "no device, as every count is 0"),
        ("name,payload\n", {}, "no rows below its header"),
        ("", {}, "the file is empty"),
        ("a,32B,70\n", {}, "no header .* Head the columns name, payload"),
        ("name,PL,Path loss\na,1,1\n", {}, "line 1: the columns 'PL' and 'Path loss' both give"),
        ("name,PL,snr\na,90,3\n", {}, r"line 2 \(a\): it has both a path loss and an SNR"),
        ("name\na\n", {"snr": 3}, "--path-loss does not go with --snr"),
        ("name\na\n", {"deadline": 20}, "deadline=20 has no unit"),
        ("name\na\n", {"payload": None}, r"\(a\): the payload is missing.* --payload 32B"),
        ("name\na\n", {"path_loss": None}, r"\(a\): the path loss is missing"),
        ("name\na\n", {"reliability": None}, r"\(a\): the reliability is missing"),
        (
            "name,dedline\na,5ms\n",
            {"deadline": None},
            "deadline is missing.*'dedline' is not known",
        ),
        ("name,reliability\na,99%\n", {"deadline": None}, "deadline is missing, which its reliab"),
    ],
)
def test_a_bad_list_names_the_cause(read, text, options, expected):
    with pytest.raises(ValueError, match=expected):
        read(text, **FILLING | options)


def test_another_type_is_refused():
    with pytest.raises(ValueError, match="a path or a pandas DataFrame, not list"):
        listed_devices([{"name": "a"}], FILLING, NOISE_DBM)


def test_the_manuals_example(root, read):
    page = (root / "docs/device-list.md").read_text(encoding="utf-8")
    devices, warnings, _ = read(page.split("```csv\n")[1].split("```")[0])
    assert [device.name for device in devices[-2:]] == ["sensor-20", "crane"]
    assert warnings == []

"""A profile's file: what it keeps, what is refused, and that nothing is lost."""

import json
import zlib

import h5py
import numpy as np
import pytest

import ostables
from ostables.estimation.profiles import learning
from ostables.estimation.profiles.profile import as_profile
from ostables.store.places import shipped_calibrations
from tests.estimation.profiles import noise
from tests.estimation.profiles.noise import draw

RECORD, BURST = draw(noise.uniform, 2000), draw(noise.uniform, 10, seed=3)


@pytest.fixture(scope="module")
def profile():
    return ostables.learn_profile(RECORD, [1, 10])


@pytest.fixture
def file(profile, tmp_path):
    profile.save(tmp_path / "p.h5")
    return tmp_path / "p.h5"


def test_a_saved_profile_is_the_same_profile(profile, file):
    loaded, before = ostables.Profile.load(file), file.read_bytes()
    assert (loaded.to_dict(), str(loaded)) == (profile.to_dict(), str(profile))
    assert ostables.estimate(BURST, profile=loaded) == ostables.estimate(BURST, profile=profile)
    ostables.estimate(BURST[:4], profile=loaded)
    loaded.save(file)
    assert file.read_bytes() == before
    ostables.learn_profile(RECORD, [1, 10]).save(file)
    assert file.read_bytes() == before


def test_the_manual_is_enough_to_read_it(file):
    names = "figures weights tails predictor ranks gaps usual limits typical varying"
    with h5py.File(file) as root:
        text = root["about"][:].tobytes()
        paths = [f"rules/{n}/{name}" for n in json.loads(text)["sizes"] for name in names.split()]
        covered = b"".join(path.encode() + root[path][:].tobytes() for path in ["record", *paths])
        assert dict(root.attrs) == {"ostables_format": 3, "checksum": zlib.crc32(text + covered)}
        assert np.array_equal(root["record"], RECORD)
        location = root["rules/10/weights"][:] @ np.sort(BURST)
    assert ostables.estimate(BURST, profile=file).location == pytest.approx(location)


def test_a_long_record_is_kept_in_part(monkeypatch, tmp_path):
    monkeypatch.setattr(learning, "MOST_KEPT", 500)
    ostables.learn_profile(RECORD, 1).save(tmp_path / "p.h5")
    with h5py.File(tmp_path / "p.h5") as root:
        assert np.array_equal(root["record"], RECORD[-500:])


def test_damage_is_refused_or_harmless(profile, file):
    sound, refused = file.read_bytes(), 0
    for place in range(0, len(sound), 97):
        file.write_bytes(sound[:place] + bytes([sound[place] ^ 16]) + sound[place + 1 :])
        try:
            ostables.Profile.load(file).save(file)
        except ostables.TableFileError:
            refused += 1
        else:
            assert file.read_bytes() == sound
    assert refused > RECORD.nbytes // 97
    file.write_bytes(sound[:-100])
    with pytest.raises(ostables.TableFileError, match=r"damaged.*ostables profile"):
        ostables.Profile.load(file)


def test_a_later_format_is_too_new(file):
    with h5py.File(file, "r+", libver=("v108", "v108")) as root:
        root.attrs["ostables_format"] = np.uint32(4)
    with pytest.raises(ostables.TableFileError, match="upgrade"):
        ostables.Profile.load(file)


def test_one_kind_of_file_is_not_taken_for_the_other(file):
    before = file.read_bytes()
    with pytest.raises(ostables.TableFileError, match="a table file, not a profile"):
        ostables.estimate(BURST, profile=shipped_calibrations().name)
    with pytest.raises(ostables.TableFileError, match="a profile, not a table file"):
        ostables.Tables(file)
    with pytest.raises(ostables.TableFileError, match="a profile, not a table file"):
        ostables.build_tables("uniform", 3, out=file)
    assert file.read_bytes() == before
    with pytest.raises(ostables.TableFileError, match="cannot read the profile"):
        ostables.estimate(BURST, profile=file.with_name("absent.h5"))
    with pytest.raises(ostables.InputError, match="a Profile or the path"):
        ostables.estimate(BURST, profile=RECORD)


def test_saving_replaces_no_other_file(profile, tmp_path):
    (tmp_path / "night.h5").write_text("1\n2\n")
    ostables.build_tables("uniform", 3, out=tmp_path / "tables.h5")
    for name in ("night.h5", "tables.h5"):
        before = (tmp_path / name).read_bytes()
        with pytest.raises(ostables.TableFileError, match="would be lost"):
            profile.save(tmp_path / name)
        assert (tmp_path / name).read_bytes() == before


def test_a_failed_write_leaves_the_old_profile(file, monkeypatch):
    def full(descriptor):
        raise OSError(28, "No space left on device")

    before = file.read_bytes()
    monkeypatch.setattr("os.fsync", full)
    with pytest.raises(ostables.TableFileError, match="No space"):
        ostables.learn_profile(RECORD, 2).save(file)
    assert file.read_bytes() == before


def test_a_path_is_read_once_until_its_file_is_replaced(file):
    assert as_profile(file) is as_profile(str(file))
    before = ostables.estimate([1.0], profile=file).u_location
    ostables.learn_profile(3 * RECORD, 1).save(file)
    assert ostables.estimate([1.0], profile=file).u_location == pytest.approx(3 * before)


def test_a_write_protected_profile_is_not_replaced(file):
    before = file.read_bytes()
    file.chmod(0o444)
    with pytest.raises(ostables.TableFileError, match="read-only"):
        ostables.learn_profile(RECORD, 2).save(file)
    assert file.read_bytes() == before


def test_a_size_learnt_from_the_kept_part_allows_for_the_drift_before_it(monkeypatch):
    monkeypatch.setattr(learning, "MOST_KEPT", 500)
    record = RECORD + np.linspace(0, 20, 2000)
    whole = ostables.estimate(BURST, profile=ostables.learn_profile(record, 10))
    kept = ostables.estimate(BURST, profile=ostables.learn_profile(record, 1))
    assert (kept.span, kept.u_location) == (2000, pytest.approx(whole.u_location, rel=0.05))

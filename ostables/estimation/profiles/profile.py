"""`Profile`: one instrument's learnt estimators, with the record that they were learnt from."""

from __future__ import annotations

from typing import Any

import numpy as np

from ostables.arrays import Floats
from ostables.errors import InputError
from ostables.estimation.profiles.contents import ProfileContents
from ostables.estimation.profiles.learnt_estimator import IN_ORDER, LearntEstimator
from ostables.estimation.profiles.sizes import LARGEST_BURST
from ostables.limits import whole_number
from ostables.store.format.profile import StoredProfile
from ostables.store.memory import memory
from ostables.store.places import FileName
from ostables.store.profiles import ProfileFile


class ProfileWeights(np.ndarray[Any, np.dtype[np.float64]]):
    """An array of weights that says in which order it takes the readings.

    Attributes
    ----------
    in_time_order : bool
        True if the weights apply to the readings in the order in which they were taken. False if
        they apply to the sorted readings, lowest first.
    """

    in_time_order: bool

    def __array_wrap__(self, array: Any, *_: Any, **__: Any) -> Any:
        # What is computed from the weights is a plain array or number.
        return np.asarray(array)[()]

    def __repr__(self) -> str:
        return repr(np.asarray(self))


class Profile:
    """What a long record showed about the noise of one instrument.

    For each burst size, a profile holds the best weights that were found and the uncertainty of
    their result. `learn_profile` and `Profile.load` make one. Pass it to `estimate` as `profile`.
    Printing it gives its report.

    Examples
    --------
    >>> import ostables
    >>> profile = ostables.learn_profile(ostables.read("data/night.csv"), [5, 10])
    >>> profile
    Profile(10000 readings, sizes=[5, 10])
    >>> ostables.estimate(ostables.read("data/burst.csv"), profile=profile)
    Estimate(3.29996...(...) V, n=10, method='profile', notes=[])
    """

    def __init__(self, contents: ProfileContents) -> None:
        if not isinstance(contents, ProfileContents):
            raise InputError("a Profile comes from learn_profile(record) or Profile.load(file)")
        self._contents = contents

    @classmethod
    def load(cls, file: FileName) -> Profile:
        """Read a saved profile. The file is not needed afterwards.

        Parameters
        ----------
        file : str or path
            A file that `save` or ``ostables profile --out`` wrote, in this or an earlier release.

        Returns
        -------
        Profile
            The profile. Its stored sizes give the same results as when it was saved.

        Raises
        ------
        TableFileError
            If the file cannot be read, is damaged, is too new or is not a profile.

        Examples
        --------
        >>> import ostables
        >>> ostables.learn_profile(ostables.read("data/night.csv"), 10).save("dmm.h5")
        >>> ostables.Profile.load("dmm.h5")
        Profile(10000 readings, sizes=[10])
        """
        return cls(_from_stored(ProfileFile(file).read()))

    def save(self, file: FileName) -> None:
        """Write the profile to an HDF5 file, with its stored sizes and its record.

        Parameters
        ----------
        file : str or path
            The file to write. An existing profile is replaced, but no other kind of file is.

        Raises
        ------
        TableFileError
            If the file is not a profile, is write-protected or cannot be written. It is then
            left as it was.

        Examples
        --------
        >>> import ostables
        >>> ostables.learn_profile(ostables.read("data/night.csv"), 10).save("dmm.h5")
        >>> ostables.estimate(ostables.read("data/burst.csv"), profile="dmm.h5").method
        'profile'
        """
        ProfileFile(file).write(self._stored())

    def weights(self, n: int, span: Any = None) -> Floats:
        """Give the weights for a burst of n readings, for use in your own code.

        The result of a burst is the dot product of the weights and its readings. Unlike `estimate`,
        that product does not check whether the burst is like the record.

        Parameters
        ----------
        n : int
            The number of readings in a burst.
        span : int, timedelta or str, optional
            The span, as for `estimate`. The best weights may depend on it.

        Returns
        -------
        numpy.ndarray
            The n weights, which add up to 1. If the array's attribute ``in_time_order`` is True,
            apply them to the readings as they were taken. Otherwise sort the readings first.

        Raises
        ------
        InputError
            If the record does not serve this size or this span.

        Examples
        --------
        >>> import numpy as np
        >>> import ostables
        >>> weights = ostables.learn_profile(ostables.read("data/night.csv"), 10).weights(10)
        >>> burst = ostables.read("data/burst.csv").values
        >>> print(f"{weights @ (burst if weights.in_time_order else np.sort(burst)):.5f}")
        3.29997
        """
        n = whole_number(n, "the size of a burst", 1, LARGEST_BURST)
        learnt = self._contents.estimator(n, self._contents.checked_span(span))
        weights = learnt.weights.copy().view(ProfileWeights)
        weights.in_time_order = learnt.kind == IN_ORDER
        return weights

    def readings_for(self, u: Any, span: Any = None) -> int | None:
        """Find how many readings a burst needs to reach a standard uncertainty.

        Parameters
        ----------
        u : float or quantity
            The standard uncertainty to reach. A plain number is in the record's unit.
        span : int, timedelta or str, optional
            The span, as for `estimate`. All sizes are compared at this one span.

        Returns
        -------
        int or None
            The smallest burst size that was found to reach `u`. None means that no size reaches
            it, among those that the record serves and that fit into the span.

        Raises
        ------
        InputError
            If `u` is not a positive number, or the record does not serve the span.

        Examples
        --------
        >>> import numpy as np
        >>> import ostables
        >>> record = np.random.default_rng(1).normal(0, 1, 4000)
        >>> ostables.learn_profile(record, [1, 10]).readings_for(0.53)
        4
        """
        from ostables.estimation.profiles.advice import readings_for

        return readings_for(self._contents, u, self._contents.checked_span(span))

    def to_dict(self) -> dict[str, Any]:
        """Give the figures of the report, as strict JSON types.

        Returns
        -------
        dict
            ``sizes`` has a row for each stored size, and ``separations`` has u for several spans.
            ``findings`` lists the faults of the record. The manual's page on profiles describes
            every key.

        Examples
        --------
        >>> import ostables
        >>> figures = ostables.learn_profile(ostables.read("data/night.csv"), 10).to_dict()
        >>> [(row["n"], row["span"], row["rule"]) for row in figures["sizes"]]
        [(10, 10000, 'in_order')]
        """
        from ostables.estimation.profiles.advice import figures

        return figures(self._contents)

    def _stored(self) -> StoredProfile:
        contents = self._contents
        arrays = {n: learnt.arrays() for n, learnt in contents.stored.items()}
        return StoredProfile(contents.about, contents.readings, arrays)

    def __getstate__(self) -> dict[str, Any]:
        # Plain data, so that a pickle does not depend on the names of private classes.
        return self._stored()._asdict()

    def __setstate__(self, state: dict[str, Any]) -> None:
        # Release 1.2 pickled the contents themselves.
        self._contents = state.get("_knowledge") or _from_stored(StoredProfile(**state))

    def __str__(self) -> str:
        from ostables.report.profile import describe_profile

        return describe_profile(self.to_dict())

    def __repr__(self) -> str:
        about = self._contents.about
        return f"Profile({about['readings']} readings, sizes={about['sizes']})"

    def _repr_html_(self) -> str:
        import html

        return f"<pre>{html.escape(str(self))}</pre>"


def _from_stored(stored: StoredProfile) -> ProfileContents:
    estimators = {n: LearntEstimator.from_arrays(each) for n, each in stored.rules.items()}
    return ProfileContents(stored.about, stored.record, estimators)


def contents_of(profile: Profile) -> ProfileContents:
    """The private data of a profile."""
    return profile._contents


def as_profile(given: Any) -> Profile:
    """Return a Profile as it is, or load a file. A file is read again only if it has changed."""
    if isinstance(given, Profile):
        return given
    file = ProfileFile(given)
    version = "profile", file.name, file.stamp()
    profile: Profile | None = memory.get(version)
    if profile is None:
        profile = Profile.load(file.name)
        memory.put(version, profile, contents_of(profile).readings.nbytes)
    return profile

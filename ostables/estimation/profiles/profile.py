"""`Profile`: one instrument's rules, with the record that they were learnt from."""

from __future__ import annotations

from typing import Any

from ostables.errors import InputError
from ostables.estimation.profiles.knowledge import Knowledge
from ostables.estimation.profiles.rule import Rule
from ostables.store.format.profile import StoredProfile
from ostables.store.memory import memory
from ostables.store.places import FileName
from ostables.store.profiles import ProfileFile


class Profile:
    """What a long record showed of one instrument. `learn_profile` and `Profile.load` make one.

    `str` gives its report, which a notebook shows too.
    """

    def __init__(self, knowledge: Knowledge) -> None:
        if not isinstance(knowledge, Knowledge):
            raise InputError("a Profile comes from learn_profile(record) or Profile.load(file)")
        self._knowledge = knowledge

    @classmethod
    def load(cls, file: FileName) -> Profile:
        """Read a saved profile. The file is not needed afterwards.

        Raises:
            TableFileError: It is damaged, too new, no profile, or cannot be read.
        """
        about, readings, rules = ProfileFile(file).read()
        return cls(Knowledge(about, readings, {n: Rule.from_arrays(rules[n]) for n in rules}))

    def save(self, file: FileName) -> None:
        """Write the stored sizes and the record. It replaces a profile, and no other file."""
        known = self._knowledge
        rules = {n: known.rule(n).arrays() for n in known.about["sizes"]}
        ProfileFile(file).write(StoredProfile(known.about, known.readings, rules))

    def readings_for(self, u: Any) -> int | None:
        """The least n whose u is this small, or None if no size that the record serves has one."""
        from ostables.estimation.profiles.advice import readings_for

        return readings_for(self._knowledge, u)

    def to_dict(self) -> dict[str, Any]:
        """The report's figures, as strict JSON types."""
        from ostables.estimation.profiles.advice import figures

        return figures(self._knowledge)

    def __str__(self) -> str:
        from ostables.report.profile import describe_profile

        return describe_profile(self.to_dict())

    def __repr__(self) -> str:
        about = self._knowledge.about
        return f"Profile({about['readings']} readings, sizes={about['sizes']})"

    def _repr_html_(self) -> str:
        import html

        return f"<pre>{html.escape(str(self))}</pre>"


def knowledge_of(profile: Profile) -> Knowledge:
    return profile._knowledge


def as_profile(given: Any) -> Profile:
    """A Profile as it is, or that of a file, which is read again only once it has changed."""
    if isinstance(given, Profile):
        return given
    file = ProfileFile(given)
    version = "profile", file.name, file.stamp()
    profile: Profile | None = memory.get(version)
    if profile is None:
        profile = Profile.load(file.name)
        memory.put(version, profile, knowledge_of(profile).readings.nbytes)
    return profile

"""The name under which release 1.2 pickled a profile's contents. Only `pickle` imports this."""

from ostables.estimation.profiles.contents import ProfileContents

Knowledge = ProfileContents

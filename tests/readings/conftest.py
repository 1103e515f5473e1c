import pytest

from ostables.errors import InputError
from ostables.readings import read_readings


@pytest.fixture
def read(tmp_path):
    """Write text or bytes to a file and read it."""

    def read(content, **options):
        path = tmp_path / "readings"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_readings(path, **options)

    return read


@pytest.fixture
def refusal(read):
    """Return the message, always one line, with which a file is refused."""

    def refusal(content, **options):
        with pytest.raises(InputError) as caught:
            read(content, **options)
        message = str(caught.value)
        assert message.isprintable()
        assert "; " in message, "a message gives the remedy after the cause"
        return message

    return refusal

import pytest

from engine import InputError, environment


@pytest.mark.parametrize("value", ["lots", "-1", "1e9", "1.5", "64MB", "inf", "9" * 5000])
@pytest.mark.parametrize("variable", ["LIFTLENS_CACHE_MB", "LIFTLENS_UPLOADS_MB"])
def test_a_malformed_size_keeps_nothing_and_is_named(variable, value, monkeypatch):
    monkeypatch.setenv(variable, value)

    assert environment.memory_bytes(variable) == 0
    with pytest.raises(InputError, match=variable):
        environment.check()


@pytest.mark.parametrize(("value", "megabytes"), [("", 512), (" 64 ", 64), ("0", 0)])
def test_a_size_is_in_megabytes(value, megabytes, monkeypatch):
    monkeypatch.setenv("LIFTLENS_CACHE_MB", value)

    assert environment.memory_bytes("LIFTLENS_CACHE_MB") == megabytes * 2**20


@pytest.mark.parametrize(
    "url",
    [
        "example.com",
        "https://",
        "https:/example.com",
        "ftp://example.com",
        "https://me:hunter2@example.com",
        "https://example.com?x=1",
        "https://example.com/#top",
        "https://example.com:99999",
        "https://exa mple.com",
        "https://[::1",
    ],
)
def test_a_public_url_that_would_send_links_astray_is_refused(url, monkeypatch):
    monkeypatch.setenv("LIFTLENS_PUBLIC_URL", url)

    with pytest.raises(InputError, match="LIFTLENS_PUBLIC_URL") as raised:
        environment.check()
    assert "hunter2" not in str(raised.value)


@pytest.mark.parametrize("url", ["https://example.com/lift", "http://[::1]:8501", "http://lift"])
def test_a_public_url_loses_only_its_last_slash(url, monkeypatch):
    monkeypatch.setenv("LIFTLENS_PUBLIC_URL", f"{url}/")

    assert environment.public_url() == url

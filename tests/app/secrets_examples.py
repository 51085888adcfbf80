"""Secrets files as operators get them wrong, each with what the closed page must say."""

SECRET = "hunter2"


def auth_section(app="http://127.0.0.1:8501", issuer="https://provider.invalid"):
    return f"""[auth]
redirect_uri = "{app}/oauth2callback"
cookie_secret = "{SECRET * 6}"
client_id = "liftlens"
client_secret = "{SECRET}"
server_metadata_url = "{issuer}/.well-known/openid-configuration"
"""


_GOOD = auth_section()
BAD_FILES = {
    "UTF-16": (_GOOD.encode("utf-16"), "is not in UTF-8"),
    "unquoted": (_GOOD.replace(f'"{SECRET}"', SECRET).encode(), "not valid TOML on line 5"),
    "byte-order mark": (_GOOD.encode("utf-8-sig"), "starts with a byte-order mark"),
    "key twice": (f'{_GOOD}client_secret = "{SECRET}"\n'.encode(), "twice, on line 7"),
    "auth as a text": (f'auth = "{SECRET}"'.encode(), "auth must be a section"),
    "section misspelt": (_GOOD.replace("[auth]", "[oauth]").encode(), "section named [auth]"),
    "empty list": (f"{_GOOD}LIFTLENS_ALLOWED = []".encode(), "admits no one"),
}

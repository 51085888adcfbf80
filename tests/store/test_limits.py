from datetime import timedelta

import pytest

from engine.errors import InputError
from engine.store import Limits, StoreError, open_store
from tests.store.examples import OWNER, count, noise_panel, save


@pytest.mark.parametrize(("field", "limit"), [("title", 200), ("comment", 5_000)])
def test_title_and_comment_are_limited(store, field, limit):
    assert getattr(store.load(save(store, **{field: "😀" * limit})), field) == "😀" * limit
    with pytest.raises(InputError, match=f"The {field} has .* the limit is {limit:,}"):
        save(store, **{field: "x" * (limit + 1)})


def test_the_size_counts_the_panel_and_the_rest(store, url):
    store.limits = Limits(save_megabytes=1)
    for too_much in ({"panel": noise_panel(shape=(200, 1000))}, {"headline": {"": "x" * 2**20}}):
        with pytest.raises(InputError, match="the limit for a save is 1 MB"):
            save(store, **too_much)
    assert count(url, "panels") == count(url, "recent_saves") == 0


def test_an_owners_rate_is_not_reset_by_deleting_but_by_time(store, clock):
    store.limits = Limits(owner_saves_per_hour=2)
    for _ in range(2):
        store.delete(save(store), OWNER)
        clock.now += timedelta(minutes=20)
    with pytest.raises(InputError, match=r"2 saves an hour for each visitor.* in 20 minutes"):
        save(store)
    assert store.exists(save(store, owner="another"))
    clock.now += timedelta(minutes=20)
    assert store.exists(save(store))
    with pytest.raises(InputError, match="in 20 minutes"):
        save(store)


def test_new_tokens_do_not_get_round_the_overall_rate(store, url, clock):
    store.limits = Limits(total_saves_per_hour=2)
    save(store, owner="a")
    save(store, owner="b")
    with pytest.raises(InputError, match="2 saves an hour for all visitors"):
        save(store, owner="c")
    clock.now += timedelta(hours=1)
    save(store, owner="c")
    assert count(url, "recent_saves") == 1


def test_limits_come_from_the_environment(sqlite_url, monkeypatch):
    monkeypatch.setenv("LIFTLENS_MAX_SAVE_MB", "1")
    monkeypatch.setenv("LIFTLENS_SAVES_PER_HOUR", "2")
    monkeypatch.setenv("LIFTLENS_TOTAL_SAVES_PER_HOUR", " 3 ")
    expected = Limits(save_megabytes=1, owner_saves_per_hour=2, total_saves_per_hour=3)
    assert open_store(sqlite_url).limits == expected


@pytest.mark.parametrize("value", ["0", "-1", "many", "1.5", "9" * 30])
def test_a_bad_limit_is_named(sqlite_url, monkeypatch, value):
    monkeypatch.setenv("LIFTLENS_SAVES_PER_HOUR", value)
    with pytest.raises(StoreError, match="LIFTLENS_SAVES_PER_HOUR"):
        open_store(sqlite_url)

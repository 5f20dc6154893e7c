"""An import and a revision under kills."""

from tests.api.book.cases import house, rows
from tests.services import wait_until


def test_an_import_and_a_revision_survive_kills_and_count_each_client_once(redis, client, worker):
    def kill_everything_midway(response):
        job = response.json()
        wait_until(lambda: client.job(job["id"])["progress"] > 0, "a part to end")
        process = worker.process_running(job["id"])
        process.suspend()
        assert client.job(job["id"])["status"] == "running"
        process.kill()
        redis.kill()
        redis.start()
        return client.ended(response)

    book = rows(200, "house")
    imported = kill_everything_midway(client.send_import([house(name="house"), *book]))
    assert imported == {"accepted": 200, "refused": 0, "errors": []}
    revised = kill_everything_midway(client.put("/v1/assumptions/house", json=house(0.03)))
    assert (revised["clients"], len(revised["largest_falls"]) <= 100) == (200, True)

    clients = client.listed("clients")
    assert [(each["id"], each["version"]) for each in clients] == [(row["id"], 1) for row in book]
    for each in clients[::40]:
        right = client.solve(each["plan"] | house(0.03))
        assert {name: each[name] for name in each.keys() & right} == {
            name: right[name] for name in ("policy_id", "success_probability")
        }

"""What a front end reads to show the book, and to edit a client."""

from tests import services

PLAN = {"initial_wealth": 1, "years": 2, "withdrawals": [{"amount": 10}]}


def test_clients_are_counted_by_chance_and_open_with_their_assumptions(tmp_path):
    with services.serve(tmp_path) as service:
        client = service.client
        assert client.get("/v1/chances").json()["clients"] == 0
        client.revise("house", {"market": {"fee": 0.01}, "start_date": "2027-01-01"})
        results = [
            client.put_client(str(wealth), PLAN | {"initial_wealth": wealth}, "house")
            for wealth in (1, 28, 28.01, 1000)
        ]
        spread = client.get("/v1/chances").json()
        places = [min(int(20 * result["success_probability"]), 19) for result in results]
        assert (places[0], places[-1], spread["without_chance"]) == (0, 19, 0)
        assert [band["clients"] for band in spread["bands"]] == list(map(places.count, range(20)))

        opened = client.get("/v1/clients/28/plan").json()
        assert opened["shared"] == [{"path": ["market"], "assumptions": "house"}]
        assert client.solve(opened["plan"])["policy_id"] == results[1]["policy_id"]

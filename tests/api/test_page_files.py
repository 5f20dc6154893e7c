import re


def test_the_page_comes_under_a_policy_that_allows_only_its_own_scripts(client):
    response = client.get("/")
    assert response.headers["content-type"].startswith("text/html")
    assert "script-src 'self';" in response.headers["content-security-policy"]
    assert client.get("/", headers={"If-None-Match": response.headers["etag"]}).status_code == 304


def test_plotly_is_compressed_for_those_who_can_take_it_and_can_be_cached(client):
    url = "/static/plotly.min.js"
    compressed, plain = client.get(url), client.get(url, headers={"Accept-Encoding": "identity"})
    assert compressed.content == plain.content
    assert compressed.num_bytes_downloaded < plain.num_bytes_downloaded / 2
    assert client.get(url, headers={"If-None-Match": plain.headers["etag"]}).status_code == 304


def test_no_file_outside_the_static_folder_is_served(client):
    for name in ("%2e%2e/app.py", "%00", "x" * 5000, ""):
        assert client.get(f"/static/{name}").status_code == 404


def test_the_docs_load_nothing_from_elsewhere(client):
    links = re.findall(r'(?:src|href)="([^"]+)"', client.get("/docs").text)
    assert len(links) == 3
    assert all(link.startswith("/docs/") and client.get(link).status_code == 200 for link in links)

import re
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
README = (ROOT / "README.md").read_text()


def test_the_two_calls_give_the_answers_beside_them(client):
    plan = re.search(r"-d '(.*)'", README)[1]
    headers = {"Prefer": "wait=30", "Content-Type": "application/json"}
    result = client.post("/v1/policies", content=plan, headers=headers).json()["result"]
    chance, stock = result["success_probability"], result["weights"]["stock"]
    assert f"is {chance:.4f}, with {stock:.1%} in stock" in README

    later = client.get(re.search(r"curl 'localhost:8000(.*)'", README)[1]).json()
    assert f"hold {later['weights']['stock']:.0%}" in README


@pytest.mark.parametrize(
    "page", [ROOT / "README.md", *ROOT.glob("docs/*.md")], ids=lambda p: p.name
)
def test_every_link_leads_to_a_file_and_a_heading(page):
    prose = re.sub(r"```.*?```|`.*?`", "", page.read_text(), flags=re.DOTALL)
    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", prose):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]

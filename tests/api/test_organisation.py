import pytest

ORGANISATION = "/api/v1/organisation/"
SETTINGS = {
    "forbid_deleting_signed": True,
    "assigning_authority": "STMARY&1.2.3.4&ISO",
    "identifier_system": "urn:oid:1.2.3.4",
}


@pytest.mark.parametrize("method", ["put", "patch"])
def test_a_change_of_retention_leaves_the_other_settings(api, method):
    fresh = api.get(ORGANISATION).json()
    assert [fresh[name] for name in SETTINGS] == [False, "", ""]
    api.patch(ORGANISATION, SETTINGS)
    getattr(api, method)(ORGANISATION, {"retention_days": 30})
    assert api.get(ORGANISATION).json() == {**fresh, **SETTINGS, "retention_days": 30}
    assert {entry["detail"] for entry in api.get("/api/v1/audit/").json()["results"]} >= {
        "set retention to 30 days",
        "forbade deleting signed studies",
        "set the assigning authority to STMARY&1.2.3.4&ISO",
    }


@pytest.mark.parametrize(
    ("name", "good", "bad"),
    [
        (
            "assigning_authority",
            ["ST MARY", "&1.2.3&ISO", "A&example.org&DNS", ""],
            ["A|B", "A^B", "A\rB", "A&1.2", "A&&ISO", "A&x&ISO", "A&1.2&OID", "A" * 228],
        ),
        (
            "identifier_system",
            ["https://example.org/mrn", "urn:example:mrn", ""],
            [
                "1.2.3",
                "example.org/mrn",
                "urn:oid:x",
                "https://",
                "https://a b",
                "urn:" + "a" * 252,
            ],
        ),
    ],
)
def test_identifiers_that_a_receiver_could_not_read_are_refused(api, name, good, bad):
    for value in good:
        assert api.patch(ORGANISATION, {name: value}).json()[name] == value
    for value in bad:
        assert list(api.patch(ORGANISATION, {name: value}).json()["error"]["fields"]) == [name]

import json


def test_every_target_holds(cli):
    checks = json.loads(cli("reproduce", "eikeset2013", "--json").stdout)
    assert len(checks) > 100
    assert [check for check in checks if not check["ok"]] == []
    assert {"quantity", "published", "target", "computed", "ok"} <= checks[0].keys()


def test_without_the_bias_the_yield_rule_is_missed(cli):
    done = cli("reproduce", "eikeset2013", "--json", "--set", "assessment.bias=1", "--set", "engine=expected", code=1)
    assert "rule (1.18, 740): ssb" in [check["quantity"] for check in json.loads(done.stdout) if not check["ok"]]

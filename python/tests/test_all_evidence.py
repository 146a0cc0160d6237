import polars as pl

import trustbench


def test_words_and_edges_in_tables_give_the_command_lines_model(data, command, tmp_path):
    accounts, posts = (pl.read_csv(path, infer_schema=False) for path in data)
    edges = pl.DataFrame({"source": accounts["id"], "target": accounts["id"].shift(1, fill_value="page")})
    edges.write_csv(tmp_path / "edges.csv")
    command("train", *data, tmp_path / "edges.csv", "--set", "all", "--model", "auto", "-o", tmp_path / "theirs")

    model = trustbench.train(accounts, posts, edges, set="all", model="auto")
    model.save(tmp_path / "ours")
    assert (tmp_path / "ours").read_bytes() == (tmp_path / "theirs").read_bytes()
    assert model.set == "all" and {"words", "in_degree"} <= set(model.features)
    assert abs(sum(model.evidence.values()) - 1) < 1e-9 and model.evidence["words"] > 0
    assert "link to rumours.example" in model.telling_terms.row(-1, named=True)["terms"]
    verdicts = model.predict(accounts, posts, edges, explain=True)
    assert set(verdicts["evidence_post"].drop_nulls()) <= set(posts["id"]) and verdicts["evidence_post"].count() > 1000

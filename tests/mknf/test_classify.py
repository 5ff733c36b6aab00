"""`mknf classify`."""

from mknf.cli import main

ONTOLOGY = """Prefix(:=<http://e.org/>) Ontology(
SubClassOf(:Cat :Pet) EquivalentClasses(:Pet :Companion) SubClassOf(:Ghost owl:Nothing) {})"""


def classify(tmp_path, extra, *options):
    path = tmp_path / "pets.ofn"
    path.write_text(ONTOLOGY.format(extra))
    return main(["classify", str(path), *options])


def test_tsv(tmp_path, capsys):
    assert classify(tmp_path, "", "--format", "tsv") == 0
    output = capsys.readouterr().out.replace("http://e.org/", "")
    assert output.replace("http://www.w3.org/2002/07/owl#", "").splitlines() == [
        "equiv\tCompanion\tPet",
        "sub\tCat\tCompanion",
        "sub\tCat\tPet",
        "sub\tCompanion\tThing",
        "sub\tPet\tThing",
        "unsat\tGhost\tNothing",
    ]


def test_an_inconsistent_ontology_is_an_error(tmp_path, capsys):
    assert classify(tmp_path, "ClassAssertion(:Ghost :casper)") == 2
    assert "inconsistent" in capsys.readouterr().err


def test_skipped_axioms_are_reported(tmp_path, capsys):
    extra = 'DataPropertyAssertion(:age :tom "old"^^xsd:integer)'
    assert classify(tmp_path, extra) == 2
    assert classify(tmp_path, extra, "--skip-unsupported") == 0
    output = capsys.readouterr()
    assert "    Cat" in output.out and "leaves out" in output.err

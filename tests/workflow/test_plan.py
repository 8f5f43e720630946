import inspect
from dataclasses import fields
from pathlib import Path

import pytest

import mzcensus
from mzcensus import MzcensusError
from mzcensus.consensus.features import consensus_features
from mzcensus.peaks.background import find_background
from mzcensus.workflow.plan import make_plan
from mzcensus.workflow.reference import reference_page
from mzcensus.workflow.step import STEPS
from mzcensus.workflow.wiring import Scope


def params(plan, name):
    return next(node.params for node in plan.nodes if node.step.name == name)


def from_text(tmp_path, text, encoding="utf-8", **settings):
    (tmp_path / "flow.toml").write_bytes(text.encode(encoding))
    return make_plan(tmp_path / "flow.toml", settings)


def test_scopes_follow_from_the_signatures():
    scopes = {node.step.name: node.scope for node in make_plan("default", {}).nodes}
    assert [scopes[name] for name in ("peaks", "align", "extract", "table")] == list(Scope)


def test_settings_are_converted_and_win_over_the_file(tmp_path):
    text = "[peaks]\nmin_snr = 9\nmin_dip = 4\n[estimate]\nnoise = 5"
    plan = from_text(tmp_path, text, **{"peaks.min_snr": "7.5", "estimate.noise": "auto"})
    assert (params(plan, "peaks").min_snr, params(plan, "peaks").min_dip) == (7.5, 4)
    assert params(plan, "estimate").noise is None


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_workflow_saved_on_windows(tmp_path, encoding):
    assert params(from_text(tmp_path, "# größer\r\n[peaks]\r\nmin_snr = 9\r\n", encoding), "peaks").min_snr == 9


@pytest.mark.parametrize(
    ("setting", "value", "message"),
    [
        ("peak.min_snr", "3", 'no step "peak"; the nearest is "peaks"'),
        ("peaks.minsnr", "3", 'no parameter "minsnr"; the nearest is "min_snr"'),
        ("peaks.min_snr", "high", "valid number"),
        ("peaks.min_snr", "-1", "greater than or equal to 0"),
        ("peaks.min_snr", "inf", "finite"),
        ("peaks.min_snr", True, "finite"),
        ("peaks.min_snr", "auto", "valid number"),
        ("peaks.min_ridge", "2.5", "valid integer"),
        ("centroid.mode", "yes", "'auto', 'always' or 'never'"),
        ("read.fast", "1", "it takes none"),
    ],
)
def test_a_bad_setting_is_named_with_its_cure(setting, value, message):
    with pytest.raises(MzcensusError, match=f"--set {setting}: .*{message}"):
        make_plan("default", {setting: value})


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[peaks]\nmin_snr = 3,5", "not valid TOML.*line 2"),
        ("format_version = 99", "Upgrade"),
        ("min_snr = 3", "belongs to no step"),
        ('steps = ["read", "scans", "traces"]', '"traces" needs Estimates.*Put "estimate" before it'),
        ('steps = ["read", "scans"]', "no step makes the feature table"),
        ('steps = ["read", "os.system"]', 'no step "os.system"'),
        ('steps = "read"', "must list"),
    ],
)
def test_a_bad_workflow_is_named_with_its_cure(tmp_path, text, message):
    with pytest.raises(MzcensusError, match=f"flow.toml.*{message}"):
        from_text(tmp_path, text)


def test_an_unknown_preset_or_stage_lists_the_known_ones():
    with pytest.raises(MzcensusError, match="presets are: default"):
        make_plan("defualt", {})
    with pytest.raises(MzcensusError, match="Choose from: features"):
        make_plan("default", {}, until="peaks")


@pytest.mark.parametrize(
    ("name", "function"),
    [
        ("estimate", mzcensus.estimate),
        ("traces", mzcensus.build_traces),
        ("peaks", mzcensus.detect_peaks),
        ("background", find_background),
        ("warpgroup", consensus_features),
    ],
)
def test_a_step_has_the_defaults_of_its_function(name, function):
    arguments = inspect.signature(function).parameters
    assert all(arguments[field.name].default == field.default for field in fields(STEPS[name].params))


def test_the_step_reference_is_up_to_date():
    """Renew it with: python -m mzcensus.workflow.reference docs/steps.md"""
    assert (Path(__file__).parents[2] / "docs" / "steps.md").read_text(encoding="utf-8") == reference_page()


def test_letter_case_does_not_matter(tmp_path):
    text = 'Format_Version = 1\n[PEAKS]\nMin_SNR = 9\n[Scans]\nPolarity = "Negative"'
    plan = from_text(tmp_path, text, **{"Peaks.Min_Dip": 4})
    clean = make_plan("default", {"peaks.min_snr": 9, "scans.polarity": "negative", "peaks.min_dip": 4})
    assert plan.as_tables() == clean.as_tables()
    with pytest.raises(MzcensusError, match="twice"):
        from_text(tmp_path, "[peaks]\nmin_snr = 9\nMIN_SNR = 3")


def test_a_file_may_start_from_a_preset(tmp_path):
    plan = from_text(tmp_path, 'preset = "MassCascade"\n[fill_gaps]\nppm = 9')
    assert plan.as_tables() == make_plan("MASSCASCADE", {"fill_gaps.ppm": 9}).as_tables()
    assert plan["fill_gaps"].inputs["scans"] is plan["scans"]
    for text, message in {
        'preset = "xmcs"': "presets are: default, xcms",
        'preset = "xcms"\nsteps = ["read"]': "Keep one",
        "[centwave]\nppm = 8": 'or use the preset "xcms"',
    }.items():
        with pytest.raises(MzcensusError, match=message):
            from_text(tmp_path, text)

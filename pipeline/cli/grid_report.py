"""The end of `hybridcg grid`. Its imports are slow, so the command makes them while the workers start."""

from pathlib import Path
from typing import Any

from ..drafting.experiment import write_experiment
from ..importing.sources import load_study
from ..planning.catalog import Extensions
from ..reporting.saving import saving_in_the_background
from ..reporting.writing import write_report
from ..storage.reading import read_commands
from ..text.console import output
from .results import show_summary


def report_on_grid(folder: Path, report_options: dict[str, Any], extensions: Extensions) -> None:
    with saving_in_the_background():
        show_summary(study := load_study([folder], **report_options))
        output.print(f"Runs:     {folder / 'runs'}")
        write_report(study, folder)
        draft = write_experiment(study, folder, read_commands(folder), extensions)
    output.print(f"Profiles: {folder / 'profiles'}\nReport:   {folder / 'report.html'}\nDraft:    {draft}")

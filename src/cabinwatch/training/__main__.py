"""Rebuilds the judge from the simulator, a manifest of real recordings and a seed."""

import os

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # More would only spin, and change the sums.

from pathlib import Path

import click

from cabinwatch.errors import CabinwatchError
from cabinwatch.training import held_out, judge_file, pipeline, real_signs
from cabinwatch.training.manifest import Manifest, load_manifest, manifest_of_index, verify
from cabinwatch.training.probe import probe_signs
from cabinwatch.training.recorded import read_takes

_FOLDS = 4
_NEW_FILE = click.Path(dir_okay=False, writable=True, path_type=Path)


@click.command(help=__doc__)
@click.option(
    "--manifest",
    "manifest_path",
    type=click.Path(exists=True, dir_okay=False, path_type=Path),
    help="The real recordings, with their sources and hashes: see training/manifest.yaml.",
)
@click.option(
    "--recordings",
    type=click.Path(exists=True, file_okay=False, path_type=Path),
    help="The folder that holds them. With no --manifest, its index.csv lists them under the "
    "columns file, occupied, fps, near_m, far_m and person. A judge that has met no real body "
    "calls real people lifeless.",
)
@click.option("--cars", type=click.IntRange(1), default=840, show_default=True)
@click.option("--seed", type=click.IntRange(0), default=0, show_default=True)
@click.option("--jobs", type=click.IntRange(1), default=os.cpu_count() or 1)
@click.option(
    "--output",
    type=_NEW_FILE,
    help="Where to write it. The detector reads detection/judge.json in the package.",
)
@click.option(
    "--real-signs",
    "real_signs_path",
    type=_NEW_FILE,
    help="Also write a sample of the real people's signs, with which the tests try the judge.",
)
@click.option(
    "--leave-out", is_flag=True, help=f"Hold out each person in turn, not {_FOLDS} groups of them."
)
def main(
    manifest_path: Path | None,
    recordings: Path | None,
    cars: int,
    seed: int,
    jobs: int,
    output: Path | None,
    real_signs_path: Path | None,
    leave_out: bool,
) -> None:
    if not (output or leave_out):
        raise click.UsageError("Give --output, --leave-out or both.")
    for path in filter(None, (output, real_signs_path)):
        if not path.parent.is_dir():  # Said now, and not after the training.
            raise click.UsageError(f"There is no folder {path.parent}.")
    if (leave_out or manifest_path or real_signs_path) and not recordings:
        raise click.UsageError("--manifest, --real-signs and --leave-out need --recordings.")
    try:
        manifest = _manifest(manifest_path, recordings)
        takes = read_takes(manifest, recordings) if recordings else []
    except CabinwatchError as error:
        raise click.ClickException(str(error)) from error
    life, bustle = pipeline.gather(takes, cars=cars, seed=seed, jobs=jobs)
    click.echo(f"{len(life.labels)} sources, and {len(bustle.labels)} seconds of change")
    folds = len(takes) if leave_out else _FOLDS
    tallies = held_out.cross_validate(takes, life, bustle, folds=folds, seed=seed, jobs=jobs)
    click.echo("\n".join(held_out.table(tallies)))
    if output:
        record = judge_file.Record(
            seed=seed,
            cars=cars,
            examples={"life": len(life.labels), "bustle": len(bustle.labels)},
            libraries=judge_file.libraries(),
            held_out=tallies,
            datasets=judge_file.origins(manifest),
            probe_signs=probe_signs(),
        )
        output.write_bytes(judge_file.encode(pipeline.train(life, bustle, seed=seed), record))
    if real_signs_path:
        real_signs.write(real_signs_path, takes)


def _manifest(path: Path | None, folder: Path | None) -> Manifest:
    if folder is None:
        return Manifest()
    if path is None:
        return manifest_of_index(folder)
    manifest = load_manifest(path)
    verify(manifest, folder)
    return manifest


if __name__ == "__main__":
    main()

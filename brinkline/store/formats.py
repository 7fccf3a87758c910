"""The store's formats. What an earlier one wrote is never rewritten: it is brought up to date as it is read.

1. The first. Its monthly derived tables lie among the analyses, and have no fingerprints.
2. A manifest lists them under `derived`, and input tables have more columns. A reader of an older
   warehouse sees those as blank, and the first writer adds them. Models have the setting `repairs`,
   which for those of format 1 is off.
3. A manifest lists more tables that are not published. The warehouse no longer notes which chunks were
   validated: that is in store/cache. Results have the column `doubt`, which older_rows.py makes from the
   flags of earlier files, and some after it, which are blank in those. The warehouse has more tables,
   which the first writer adds.
"""

from dataclasses import replace

from brinkline.config.settings import Model
from brinkline.store.manifest import Manifest, Part

FORMAT = 3


def parse_manifest(content: bytes) -> Manifest:
    manifest = Manifest.model_validate_json(content)
    if "derived" in manifest.model_fields_set:
        return manifest
    derived = {
        name: [
            Part(as_of=as_of, fingerprint="", sha256=sha256, revision=1)
            for sha256, as_of in found.parts.items()
            if as_of
        ]
        for name, found in manifest.analyses.items()
        if not found.computed_from
    }
    analyses = {name: found for name, found in manifest.analyses.items() if name not in derived}
    bases = [
        basis.model_copy(update={"models": [*map(_unrepaired, basis.models)]}) for basis in manifest.bases
    ]
    return manifest.model_copy(update={"derived": derived, "analyses": analyses, "bases": bases})


def _unrepaired(model: Model) -> Model:
    return replace(model, settings=model.settings.model_copy(update={"repairs": False}))

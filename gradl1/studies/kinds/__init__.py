"""The kinds of study. Each is a description, and an experiment that computes it."""

from typing import Any

from ..base import Study
from ..experiment import Experiment
from .incoherence import IncoherenceExperiment, IncoherenceStudy
from .moments import MomentExperiment, MomentStudy
from .phase import PhaseStudy
from .recovery import RecoveryExperiment, RecoveryStudy
from .rmse import RmseExperiment, RmseStudy
from .theorem import (
    CoherenceExperiment,
    CoherenceStudy,
    GuaranteeExperiment,
    GuaranteeStudy,
    NullspaceExperiment,
    NullspaceStudy,
)

EXPERIMENTS: dict[type[Study], type[Experiment[Any]]] = {
    IncoherenceStudy: IncoherenceExperiment,
    RecoveryStudy: RecoveryExperiment,
    RmseStudy: RmseExperiment,
    MomentStudy: MomentExperiment,
    PhaseStudy: RecoveryExperiment,
    CoherenceStudy: CoherenceExperiment,
    NullspaceStudy: NullspaceExperiment,
    GuaranteeStudy: GuaranteeExperiment,
}
STUDIES = {study_type.kind: study_type for study_type in EXPERIMENTS}


def experiment_of(study: Study) -> Any:
    return EXPERIMENTS[type(study)](study)

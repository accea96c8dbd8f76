"""The `status` message of a running service."""

from typing import TYPE_CHECKING

from ..wire.messages import Contact, Status

if TYPE_CHECKING:
    from .loop import Service


def status_message(service: "Service") -> Status:
    session, link, about = service.session, service.link, service.source.about
    config, pipeline, recorder = session.config, session.pipeline, service.recorder
    baseline, stage = (windows * config.window.step for windows in session.timeline.windows())
    return Status(
        time=pipeline.time,
        phase=session.timeline.phase,
        stage=session.timeline.number,
        input=about.name,
        live=about.live,
        link=link.state,
        link_detail=link.detail,
        lag_ms=None if link.lag is None else round(link.lag * 1000, 1),
        speed=None if about.live else service.pacer.speed,
        sfreq=pipeline.sfreq,
        step=config.window.step,
        baseline_seconds=baseline,
        stage_seconds=stage,
        gaps=len(session.gaps),
        skipped_samples=session.skipped_samples,
        contacts=[
            Contact(c.name, c.resected, c.onset_zone, c.position) for c in pipeline.roster.contacts
        ],
        excluded=pipeline.contacts_out(),
        left_out=dict(pipeline.roster.left_out),
        recording="off" if recorder is None else "failing" if recorder.alarm else "on",
        warnings=list(session.warnings),
        alarms=service.alarms(),
        biomarkers=service.assessor.measures,
        control=service.control.endpoint,
        palette=config.display.palette,
        grids=list(config.display.grids),
    )

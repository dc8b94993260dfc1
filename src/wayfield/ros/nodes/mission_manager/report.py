"""`mission_report`: how the mission went, for people and for programs."""

from diagnostic_msgs.msg import DiagnosticStatus

from wayfield.exploration.report import COMPLETE, PARTIAL, MissionReport
from wayfield.ros.runtime.diagnostics import key_values

_LEVELS = {COMPLETE: DiagnosticStatus.OK, PARTIAL: DiagnosticStatus.WARN}


def report_message(report: MissionReport) -> DiagnosticStatus:
    places = {f"place {number}": place for number, place in enumerate(report.places, 1)}
    facts = {"status": report.outcome, "reason": report.reason, "area_mapped_m2": report.area_m2}
    return DiagnosticStatus(
        level=_LEVELS.get(report.outcome, DiagnosticStatus.ERROR),
        name="mission_manager",
        message=f"{report.outcome}: {report.reason}",
        values=key_values(facts | {"places_left": len(places)} | places),
    )

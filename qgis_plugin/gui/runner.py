"""Running algorithms in the background for the dock, so that the window stays alive."""

from __future__ import annotations

from typing import Any, Callable

from qgis.core import (
    QgsApplication,
    QgsProcessingAlgRunnerTask,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProject,
)
from qgis.PyQt.QtCore import QObject, pyqtSignal

from rain_raster.i18n import tr

from ..wording import dock_controls


class _Feedback(QgsProcessingFeedback):
    def __init__(self, passing: bool) -> None:
        super().__init__(False)
        self.passing, self.withdrawn = passing, False
        self.messages: list[str] = []
        self.controls = dock_controls()

    def pushWarning(self, warning: str) -> None:
        self.messages.append(warning)

    def reportError(self, error: str, fatalError: bool = False) -> None:
        self.messages.append(error)


class Runner(QObject):
    """Runs algorithms, and tells of their progress and their messages."""

    busy = pyqtSignal(bool)
    progressed = pyqtSignal(float)
    said = pyqtSignal(str)

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self._runs: list[tuple[Any, Any, _Feedback]] = []

    @property
    def running(self) -> bool:
        """Tell whether any algorithm has yet to finish."""
        return bool(self._runs)

    def run(
        self,
        name: str,
        parameters: dict[str, Any],
        then: Callable[[dict[str, Any]], object] = id,
        *,
        passing: bool = False,
        quiet: bool = False,
    ) -> None:
        """Start one of our algorithms, and call ``then`` with its results if it succeeds.

        A ``passing`` run gives way to the next such. A ``quiet`` one tells only of a failure.
        """
        if passing:
            self.withdraw()
        context, feedback = QgsProcessingContext(), _Feedback(passing)
        context.setProject(QgsProject.instance())
        algorithm = QgsApplication.processingRegistry().algorithmById(f"rain_raster:{name}")
        task = QgsProcessingAlgRunnerTask(
            algorithm, {**parameters, "LOAD": False}, context, feedback
        )
        run = (task, context, feedback)

        def finished(succeeded: bool, results: dict[str, Any]) -> None:
            if run not in self._runs:  # the plugin was unloaded meanwhile
                return
            self._runs.remove(run)
            self.busy.emit(self.running)
            if feedback.withdrawn:
                return
            if succeeded:
                then(results)
            if feedback.isCanceled() and not succeeded:
                self.said.emit(tr("Cancelled. Nothing was left half written."))
            elif feedback.messages and not (quiet and succeeded):
                self.said.emit("\n".join(feedback.messages))

        task.executed.connect(finished)
        feedback.progressChanged.connect(self.progressed)
        self._runs.append(run)
        if not quiet:
            self.said.emit("")
        self.progressed.emit(0)
        self.busy.emit(True)
        QgsApplication.taskManager().addTask(task)

    def cancel(self) -> None:
        """Ask what is running to stop."""
        for task, _, _ in list(self._runs):  # one that has not started ends at once
            task.cancel()

    def withdraw(self, *, everything: bool = False) -> None:
        """Cancel the passing runs, or all, and ignore whatever becomes of them."""
        for task, _, feedback in list(self._runs):
            if everything or feedback.passing:
                feedback.withdrawn = True
                task.cancel()

    def stop(self) -> None:
        """Withdraw every run, and wait, since a running algorithm needs its context."""
        while self._runs:
            self.withdraw(everything=True)
            QgsApplication.processEvents()

"""The front for a live Z3.

Z3 gets every command as written, and its replies are passed on. At a check that Z3 does not
decide at once, H-PILoT races it on the commands that Z3 has accepted.
"""

from __future__ import annotations

import signal
from collections.abc import Sequence
from typing import TYPE_CHECKING

from hpilot.z3_command.commands import ABOUT_MODELS, CHECKS, CORES, Command, own_command
from hpilot.z3_command.history import History, changes_nothing, declares
from hpilot.z3_command.invocation import RENAMED, Invocation
from hpilot.z3_command.output import Output
from hpilot.z3_command.race import HEAD_START, Race, warn
from hpilot.z3_command.z3_process import Exited, Z3Process, is_refusal

if TYPE_CHECKING:
    from hpilot.z3_command.answer import Answer
    from hpilot.z3_command.mirror import Mirror

# Boogie takes a reason that it does not know for a fault, so ours is one of Z3's.
_REASON = '(:reason-unknown "(incomplete quantifiers)")\n'


class Front:
    def __init__(self, z3: str, invocation: Invocation, output: Output) -> None:
        self._z3_command = [z3, *invocation.arguments]
        self._z3 = Z3Process(self._z3_command)
        self._history = History(invocation.parameters)
        self._invocation = invocation
        self._output = output
        self._say = output.say
        self._mirror: Mirror | None = None
        self._race: Race | None = None
        self._answer: Answer | None = None  # while the last verdict is ours, and still stands
        self._said_unknown = False  # whether the last `unknown` was ours, and not Z3's
        self._unanswered: list[Command] = []
        self._behind = False  # whether the live Z3 is new, and has yet to be told the history

    def take(self, commands: Sequence[Command]) -> None:
        """Reply to each. Raises Exited once Z3 has ended."""
        for command in map(_with_current_names, commands):
            if command.name == "exit":
                raise self.finish([command])
            if command.name in CHECKS:
                self._check(command)
            elif command.name in (*ABOUT_MODELS, *CORES) or command.asks_for_reason:
                self._pass_on_replies()
                self._say(self._reply_about_check(command))
            elif command.option == "regular_output_channel":
                self._pass_on_replies()
                self._redirect(command)
            else:
                self._unanswered.append(command)
        self._pass_on_replies()

    def finish(self, last: Sequence[Command]) -> Exited:
        self._pass_on_replies()
        if self._answer is not None and "-model" in self._z3_command:  # printed at the very end
            return self._answer.finish(last)
        return self._z3.finish(last)

    def interrupt(self) -> bool:
        """End the check that is running with `unknown`, as Z3 does. False if there is none."""
        if self._race is not None and self._race.give_up():
            self._z3.signal(signal.SIGINT)
        return self._race is not None

    def close(self) -> None:
        self._forget_answer()
        self._z3.close()

    def _live_z3(self) -> Z3Process:
        if self._behind:
            self._behind = False
            self._z3.ask(*self._history.to_replay())
        return self._z3

    def _pass_on_replies(self, *ahead: Command) -> None:
        """`ahead` goes out with the waiting commands, which saves a round trip."""
        commands, self._unanswered = self._unanswered, []
        if commands or ahead:
            self._live_z3().send([*commands, *ahead])
        for command in commands:
            reply = self._z3.reply()
            self._say(reply)
            self._history.record(command, reply)
            if is_refusal(reply):
                continue
            if declares(command) or command.name in ("set-option", "set-info"):
                if self._answer is not None:
                    self._answer.tell(command)
            elif command.name.startswith("check-sat") or not changes_nothing(command):
                self._forget_answer()

    def _redirect(self, command: Command) -> None:
        """Z3 must go on replying to us, so the channel that the client chooses is ours to open."""
        values = command.words[1:]
        try:
            if len(values) == 1 and values[0].startswith('"'):
                self._output.redirect(values[0][1:-1].replace('""', '"'))
                command = own_command('(set-option :regular-output-channel "stdout")')
            self._unanswered.append(command)
        except (OSError, ValueError):
            self._say(f'(error "line {command.line}: failed to set the output channel")\n')

    def _check(self, check: Command) -> None:
        self._pass_on_replies(check)
        self._forget_answer()
        race = self._race = Race(self._z3, self._history, check, self._invocation)
        try:
            reply = self._verdict(race, check)
        finally:
            self._race = None
        self._said_unknown = reply.startswith("unknown") and reply is not race.z3_reply
        self._say(reply)
        if race.z3_reply is None:
            # A signal would do, but it ends a Z3 that has just finished its check.
            self._z3.close()
            self._z3, self._behind = Z3Process(self._z3_command), True

    def _verdict(self, race: Race, check: Command) -> str:
        if not self._history.is_plain:
            return race.wait_for_z3()
        if race.is_open(HEAD_START):
            self._try_ourselves(race, check)
        if self._answer is not None and (self._answer.is_final or not race.z3_decides_in_time()):
            return self._answer.reply
        self._forget_answer()
        reply = race.wait_for_z3()
        if race.needs_problem:  # there was no time to read it
            self._try_ourselves(race, check)
        if race.doubt:
            warn(f"Z3's sat does not count: {race.doubt}", self._history)
            return "unknown" + reply.removeprefix("sat")
        return reply

    def _try_ourselves(self, race: Race, check: Command) -> None:
        from hpilot.z3_command.answer import Answer
        from hpilot.z3_command.mirror import Mirror

        try:
            self._mirror = self._mirror or Mirror()
            race.read(self._mirror)
            if (result := race.run()) is not None and race.problem is not None:
                self._answer = Answer(race.problem, result, self._z3_command, self._history, check)
                if self._invocation.may_ask_for_models or result.verdict == "unknown":
                    self._answer.prepare_model()
        except Exited:
            raise
        except Exception as error:  # noqa: BLE001 - a fault of ours must not cost Z3's answer
            warn(f"H-PILoT has no answer: {type(error).__name__}: {error}", self._history)
            self._forget_answer()

    def _reply_about_check(self, question: Command) -> str:
        reply = self._ask(question)
        if question.name in ("get-value", "eval") and is_refusal(reply):
            from hpilot.z3_command.abstract_values import ask_with_values

            return ask_with_values(question, self._history.in_force, self._ask) or reply
        return reply

    def _ask(self, question: Command) -> str:
        if self._said_unknown and question.asks_for_reason:
            return _REASON
        if self._answer is not None:
            return self._answer.ask(question)
        return self._live_z3().ask(question)[0]

    def _forget_answer(self) -> None:
        if self._answer is not None:
            self._answer.close()
        self._answer, self._said_unknown = None, False


def _with_current_names(command: Command) -> Command:
    if name := RENAMED.get(command.option):
        return command._replace(text=command.text.replace(command.words[0], f":{name}", 1))
    return command

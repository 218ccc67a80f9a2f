"""Writes phases as LLVM functions: `void phase(groups, scalars, channels, room per channel)`."""

from collections.abc import Sequence
from functools import reduce

from fishworld.engine.compiler.avx512 import Avx512
from fishworld.engine.compiler.graph import FALSE, Node, leaf, ordered, substitute
from fishworld.engine.compiler.order import longest_chains_first
from fishworld.engine.compiler.scatter import Scatter, scratch_channels
from fishworld.engine.compiler.stages import Loop
from fishworld.engine.compiler.vectors import Vectors

SIZE, ROOM, DATA, WORK, PATCHES = range(5)
FIELDS = 5
"""What `groups` holds for each: its rows, the room per column, and the addresses of its three arrays.

The edges have no work table, and the patch at their far end is in its place.
"""


class Places(dict[str, int]):
    """Gives each name the next free place."""

    def __init__(self, names: Sequence[str] = ()) -> None:
        super().__init__({name: place for place, name in enumerate(names)})

    def __missing__(self, name: str) -> int:
        self[name] = len(self)
        return self[name]


class Emitter:
    """`stored` lists each group's own columns; any other goes in its work table.

    The first `school_groups` have their rows in any patch, as does the last group, the edges. The rest
    have one row per patch, in order. A channel that the edges add to must have been started.
    """

    def __init__(
        self,
        stored: Sequence[Sequence[str]],
        school_groups: int,
        scalars: Places,
        channels: Places,
        has_avx512: bool,
        single_patch: bool,
    ) -> None:
        self.stored = [Places(names) for names in stored]
        self.work = [Places() for _ in stored]
        self.scalars, self.channels = scalars, channels
        self.school_groups, self.has_avx512, self.single_patch = school_groups, has_avx512, single_patch
        self.declarations: set[str] = set()
        self._functions: list[str] = []

    def module(self) -> str:
        """The text of everything added so far."""
        attributes = 'attributes #0 = { nounwind "min-legal-vector-width"="512" }'
        return "\n".join([*self._functions, *sorted(self.declarations), attributes])

    def add_phase(self, name: str, loops: Sequence[Loop], exact: bool) -> None:
        """Add a function that runs the loops in turn."""
        arguments = "ptr noalias %groups, ptr noalias %scalars, ptr noalias %channels, i64 %channel_room"
        calls, written = [], set[str]()
        for number, loop in enumerate(loops):
            loop.stores = {key: each for key, each in loop.stores.items() if each is not leaf("column", key)}
            if loop.roots():
                lines = _LoopWriter(self, loop, written, exact).write()
                self._define(f"internal void @{name}.{number}({arguments})", lines)
                calls.append(f"call void @{name}.{number}({arguments})")
                written |= {*loop.adds, *loop.sums, *loop.peaks}
        self._define(f"void @{name}({arguments})", calls)

    def _define(self, head: str, lines: list[str]) -> None:
        self._functions.append("\n".join([f"define {head} #0 {{", "start:", *lines, "ret void", "}"]))


class _LoopWriter:
    """`written` names the channels and scalars that earlier loops of the phase have started."""

    def __init__(self, emitter: Emitter, loop: Loop, written: set[str], exact: bool) -> None:
        self.emitter, self.loop, self.written = emitter, loop, written
        on_edges = loop.group == len(emitter.stored) - 1
        self.by_patch = loop.group >= emitter.school_groups and not on_edges
        self.one_row = self.by_patch and emitter.single_patch
        self.on_schools = loop.group < emitter.school_groups
        if self.on_schools and emitter.has_avx512:
            self.code: Vectors = Avx512(emitter.declarations, Avx512.WIDTH, exact)
        else:
            # A well-mixed lake often has only a cohort or two, and spare lanes are not free.
            width = 1 if self.one_row or on_edges else 4 if emitter.single_patch else 8
            self.code = Vectors(emitter.declarations, width, exact)
        self.values: dict[Node, str] = {}
        self.rare = [each for each in loop.rare if each.op != "const"]
        self.usual = substitute({each: each for each in loop.roots()}, dict.fromkeys(self.rare, FALSE))

    def write(self) -> list[str]:
        code, loop = self.code, self.loop
        self.size, self.room, *addresses = (
            code.do(f"load i64, ptr {self._at('%groups', loop.group * FIELDS + field)}")
            for field in range(FIELDS)
        )
        self.data, self.work, self.patches = (code.do(f"inttoptr i64 {each} to ptr") for each in addresses)
        nodes = ordered([*loop.roots(), *self.rare, *self.usual.values()])
        self._compute([each for each in nodes if self._is_fixed(each)])
        running = self._running_totals()
        scatter = self._scatter()
        self.size = "1" if self.one_row else self.size
        last = code.do(f"and i64 {code.do(f'sub i64 {self.size}, 1')}, {-code.width}")
        code.lines += ["br label %test", "test:", "%done = phi i64 [0, %start], [%next, %join]"]
        code.lines += [
            f"br i1 {code.do(f'icmp slt i64 %done, {self.size}')}, label %body, label %end",
            "body:",
            f"%row = sub i64 {last}, %done" if loop.backward else "%row = add i64 0, %done",
        ]
        self._compute_rows()
        self._put_results(running, scatter)
        code.lines += [f"%next = add i64 %done, {code.width}", "br label %test", "end:"]
        for name, (op, place, _, slot) in running.items():
            self._reduce(op, code.do(f"load {code.real}, ptr {slot}"), place, name in self.written)
        if scatter:
            scatter.hand_over([(self._channel(name), name in self.written) for name in loop.adds])
        return code.lines

    def _scatter(self) -> Scatter | None:
        if self.emitter.single_patch or not self.on_schools or not self.loop.adds:
            return None
        places = [self._channel(name) for name in scratch_channels(len(self.loop.adds))]
        return Scatter(self.code, places[0], len(self.loop.adds))

    def _is_fixed(self, node: Node) -> bool:
        """Whether a node is the same in every row, given that its operands have been decided."""
        if node.op == "channel":
            fixed = self.emitter.single_patch
        else:
            fixed = node.is_uniform or (bool(node.args) and all(arg in self.values for arg in node.args))
        if fixed:
            self.values[node] = ""
        return fixed

    def _running_totals(self) -> dict[str, tuple[str, str, Node, str]]:
        """Per result that is one number: how to combine it, its place, its node, and its lanes so far."""
        code, loop, found = self.code, self.loop, {}
        kinds = [("add", loop.sums, self._scalar), ("max", loop.peaks, self._scalar)]
        for op, nodes, place in kinds + [("add", loop.adds, self._channel)] * self.emitter.single_patch:
            for name, node in nodes.items():
                slot = code.do(f"alloca {code.real}")
                code.lines.append(f"store {code.real} zeroinitializer, ptr {slot}")
                found[name] = (op, place(name), node, slot)
        return found

    def _compute_rows(self) -> None:
        """Compute the results as if no rare condition held, and again in full for rows near one that does."""
        code, any_rare = self.code, reduce(Node.__or__, self.rare, FALSE)
        first = len(code.lines)
        self._compute([each for each in ordered([any_rare, *self.usual.values()]) if each not in self.values])
        code.lines[first:] = longest_chains_first(code.lines[first:])
        usual = {root: self.values[each] for root, each in self.usual.items()}
        found = code.call(f"llvm.vector.reduce.or.v{code.width}i1", "i1", (code.truth, self.values[any_rare]))
        code.lines += [
            f'br i1 {found}, label %detour, label %join, !prof !{{!"branch_weights", i32 1, i32 99}}',
            "detour:",
        ]
        self._compute([each for each in ordered(usual) if each not in self.values])
        code.lines += ["br label %join", "join:"]
        for root, value in usual.items():
            self.values[root] = code.do(f"phi {code.real} [{value}, %body], [{self.values[root]}, %detour]")

    def _compute(self, nodes: list[Node]) -> None:
        for node in nodes:
            if node.op in ("previous", "next", "far"):
                self.values[node] = self._neighbour(node.op, self._channel(node.args[0].label))
            elif node.args:
                self.values[node] = self.code.operation(node.op, *(self.values[arg] for arg in node.args))
            else:
                self.values[node] = self._input(node)

    def _neighbour(self, which: str, channel: str) -> str:
        if which == "far":
            return self._load(self._at(channel, self.code.do(f"load i64, ptr {self._at(self.work, '%row')}")))
        return self._load(self._at(self._at(channel, "%row"), 1 if which == "next" else -1))

    def _input(self, node: Node) -> str:
        code = self.code
        if node.op == "const":
            return code.literal(node.label)
        if node.op == "inside":
            lanes = ", ".join(f"i64 {lane}" for lane in range(code.width))
            left = code.spread(code.do(f"sub i64 {self.size}, %row"), "i64")
            return code.do(f"icmp slt {code.whole} <{lanes}>, {left}")
        if node.op == "column":
            return self._load(self._column(node.label))
        place = self._scalar(node.label) if node.op == "scalar" else self._channel(node.label)
        if node.op == "scalar" or self.emitter.single_patch:
            return code.spread(code.do(f"load double, ptr {place}"))
        if self.by_patch:
            return self._load(self._at(place, "%row"))
        patches = code.do(f"load {code.whole}, ptr {self._at(self.patches, '%row')}, align 8")
        places = code.do(f"getelementptr double, ptr {place}, {code.whole} {patches}")
        arguments = [(f"<{code.width} x ptr>", places), ("i32", "8"), (code.truth, code.literal(True))]
        name = f"llvm.masked.gather.v{code.width}f64.v{code.width}p0"
        return code.call(name, code.real, *arguments, (code.real, "poison"))

    def _put_results(self, running: dict[str, tuple[str, str, Node, str]], scatter: Scatter | None) -> None:
        code, loop = self.code, self.loop
        for name, node in loop.stores.items():
            self._store(self.values[node], self._column(name))
        for op, _, node, slot in running.values():
            combined = code.operation(op, code.do(f"load {code.real}, ptr {slot}"), self.values[node])
            code.lines.append(f"store {code.real} {combined}, ptr {slot}")
        if scatter:
            patches = [self._patch(lane) for lane in range(code.width)]
            scatter.add([self.values[node] for node in loop.adds.values()], patches)
        for name, node in () if self.emitter.single_patch or scatter else loop.adds.items():
            channel, value = self._channel(name), self.values[node]
            if self.by_patch:
                place = self._at(channel, "%row")
                self._store(
                    code.operation("add", self._load(place), value) if name in self.written else value, place
                )
            else:
                value = code.do(f"extractelement {code.real} {value}, i32 0")
                self._combine("add", value, self._at(channel, self._patch(0)))

    def _reduce(self, op: str, lanes: str, place: str, started: bool) -> None:
        code, name = self.code, f"llvm.vector.reduce.f{op}.v{self.code.width}f64"
        start = [("double", "-0.0")] if op == "add" else []
        value = code.call(
            name, "double", *start, (code.real, lanes), flags="reassoc" if op == "add" else "nnan"
        )
        if started:
            self._combine(op, value, place)
        else:
            code.lines.append(f"store double {value}, ptr {place}")

    def _combine(self, op: str, value: str, place: str) -> None:
        code = self.code
        old = code.do(f"load double, ptr {place}")
        if op == "add":
            new = code.do(f"fadd double {old}, {value}")
        else:
            new = code.call("llvm.maxnum.f64", "double", ("double", old), ("double", value))
        code.lines.append(f"store double {new}, ptr {place}")

    def _at(self, start: str, offset: str | int) -> str:
        return self.code.do(f"getelementptr double, ptr {start}, i64 {offset}")

    def _load(self, place: str) -> str:
        return self.code.do(f"load {self.code.real}, ptr {place}, align 8")

    def _store(self, value: str, place: str) -> None:
        self.code.lines.append(f"store {self.code.real} {value}, ptr {place}, align 8")

    def _patch(self, lane: int) -> str:
        return self.code.do(f"load i64, ptr {self._at(self._at(self.patches, '%row'), lane)}")

    def _scalar(self, name: str) -> str:
        return self._at("%scalars", self.emitter.scalars[name])

    def _channel(self, name: str) -> str:
        return self._at("%channels", self.code.do(f"mul i64 %channel_room, {self.emitter.channels[name]}"))

    def _column(self, name: str) -> str:
        stored, work = self.emitter.stored[self.loop.group], self.emitter.work[self.loop.group]
        table, place = (self.data, stored[name]) if name in stored else (self.work, work[name])
        return self._at(self._at(table, self.code.do(f"mul i64 {self.room}, {place}")), "%row")

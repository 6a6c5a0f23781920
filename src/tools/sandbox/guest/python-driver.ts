/** The Python module that runs each call. It is imported before the snapshot is made, and `start` is called after. */
export const DRIVER = `
import ast, asyncio, errno, inspect, linecache, random, signal, sys, time, traceback
from json import dumps

# The standard library ships as source. Compiled here, these cost later sandboxes nothing.
import csv, datetime, decimal, fractions, statistics

namespace = sys.modules["__main__"].__dict__
calls = 0
running = False
host_sleep = None
OUT_OF_MEMORY = dumps({"outcome": "limit", "limit": "memory"})


class Stopped(KeyboardInterrupt):
    pass


def interrupt(number, frame):
    if running:
        raise Stopped


def sleep(seconds):
    if not seconds >= 0:
        raise ValueError("sleep length must be non-negative")
    if not host_sleep(float(seconds) * 1000):
        raise Stopped


class Loop(asyncio.BaseEventLoop):
    """Pyodide's loop needs JavaScript's, and the standard one needs sockets. This one has only timers."""

    def __init__(self):
        super().__init__()
        self._selector = self

    def select(self, timeout):
        if timeout is None:
            raise RuntimeError("The code awaits something that never finishes.")
        sleep(timeout)

    def _process_events(self, events):
        pass

    def _write_to_self(self):
        pass


class Policy(asyncio.events._BaseDefaultEventLoopPolicy):
    _loop_factory = Loop


def start(sleeper):
    global host_sleep
    host_sleep = sleeper
    time.sleep = sleep
    asyncio._set_running_loop(None)
    asyncio.events._set_event_loop_policy(Policy())
    asyncio.run = asyncio.runners.run
    asyncio.sleep = asyncio.tasks.sleep
    signal.signal(signal.SIGINT, interrupt)
    sys.stdout.reconfigure(line_buffering=True, errors="backslashreplace")
    sys.dont_write_bytecode = True
    random.seed()


def execute(tree, name, mode):
    code = compile(tree, name, mode, ast.PyCF_ALLOW_TOP_LEVEL_AWAIT, dont_inherit=True)
    value = eval(code, namespace)
    return asyncio.run(value) if code.co_flags & inspect.CO_COROUTINE else value


def evaluate(source):
    name = f"<call {calls}>"
    linecache.cache[name] = (len(source), None, source.splitlines(True), name)
    tree = compile(source, name, "exec", ast.PyCF_ONLY_AST, dont_inherit=True)
    last = tree.body.pop() if tree.body and isinstance(tree.body[-1], ast.Expr) else None
    execute(tree, name, "exec")
    value = execute(ast.Expression(last.value), name, "eval") if last else None
    if value is None:
        return {"outcome": "ok"}
    return {"outcome": "ok", "value": value if isinstance(value, str) else repr(value)}


def describe(error):
    report = traceback.TracebackException.from_exception(error, limit=-1000)
    frames = [frame for frame in report.stack if frame.filename != __file__]
    while frames and "/asyncio/" in frames[0].filename:
        frames.pop(0)
    report.stack = traceback.StackSummary.from_list(frames)
    return list(report.format())


def failure(error):
    if isinstance(error, SystemExit) and error.code in (None, 0):
        return {"outcome": "ok"}
    if isinstance(error, Stopped):
        return {"outcome": "limit", "limit": "time", "trace": "".join(describe(error)[:-1]).rstrip()}
    text = "".join(describe(error)).rstrip()
    if isinstance(error, RecursionError):
        return {"outcome": "limit", "limit": "stack", "trace": text}
    if isinstance(error, OSError) and error.errno == errno.EFBIG:
        return {"outcome": "limit", "limit": "file", "trace": text}
    return {"outcome": "error", "error": text}


def run(source):
    global calls, running
    calls += 1
    try:
        try:
            running = True
            ending = evaluate(source)
            running = False
        except BaseException as error:
            running = False
            if isinstance(error, MemoryError):
                return OUT_OF_MEMORY
            ending = failure(error)
        for stream in (sys.__stdout__, sys.__stderr__):
            if not stream.closed:
                stream.flush()
        return dumps(ending)
    except MemoryError:
        return OUT_OF_MEMORY
`;

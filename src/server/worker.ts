import { AgonError } from "../core/errors.js";
import { isPostgres } from "../store/location.js";
import { openStores } from "../store/open.js";
import { openStation, type Station, type StationOptions, startChores } from "./station.js";

export interface RunningWorker {
  readonly agents: readonly string[];
  readonly concurrency: number;
  /** Takes no more tasks, finishes those it has within `drainMs`, and leaves the rest to other workers. */
  close(): Promise<void>;
}

export async function startWorker(options: StationOptions): Promise<RunningWorker> {
  if (!isPostgres(options.database)) {
    const message = 'A worker needs --db postgres://…. With SQLite, "agon serve" runs the tasks itself.';
    throw new AgonError("invalid_input", message);
  }
  const opened = await openStores(options.database);
  let station: Station | undefined;
  try {
    station = await openStation(options, opened);
    const { agon, dispatcher, limits, leave } = station;
    await dispatcher.start();
    const stopChores = startChores([() => dispatcher.poll()], options.log);
    let closing: Promise<void> | undefined;
    const close = async (): Promise<void> => {
      await dispatcher.drain(limits.drainMs, () => false);
      await stopChores();
      await agon.close();
      await leave();
      await opened.close();
    };
    const agents = agon.agents.map(({ name }) => name);
    return { agents, concurrency: limits.concurrency, close: () => (closing ??= close()) };
  } catch (error) {
    await station?.abandon();
    await opened.close();
    throw error;
  }
}

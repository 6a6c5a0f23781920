import { type ReactNode, useState } from "react";
import { withQuery } from "../api/address.js";
import { get } from "../api/client.js";
import { useApi, useLoad } from "../api/hooks.js";
import { useMayWrite } from "../api/session.js";
import type { Ballot, Leaderboard } from "../api/types.js";
import { Filter } from "../ui/filters.js";
import { Page } from "../ui/layout.js";
import { addressWith, Link, navigate, useQuery } from "../ui/router.js";
import { Empty, Loaded } from "../ui/states.js";
import { BallotView } from "./ballot-view.js";

interface Next {
  readonly ballot: Ballot | null;
  readonly nextCursor: string | null;
}

export function VotePage(): ReactNode {
  const { domain, run, cursor } = useQuery();
  const mayWrite = useMayWrite();
  const [round, setRound] = useState(0);
  async function find(signal: AbortSignal, from = cursor): Promise<Next> {
    const found = await get<Next>(withQuery("/api/votes/next", { domain, run, cursor: from }), signal);
    return !found.ballot && found.nextCursor ? find(signal, found.nextCursor) : found;
  }
  const next = useLoad(withQuery("", { domain, run, cursor, round }), find);
  const domains = useApi<Leaderboard>("/api/leaderboard").data?.domains ?? [];

  function goOn(from: string | null): void {
    navigate(addressWith({ cursor: from }), { replace: true });
    setRound(round + 1);
  }

  return (
    <Page
      title="Vote"
      about="Two answers that differ, where your vote teaches most. You see who wrote them after you choose."
      actions={<Filter name="domain" label="Domain" blank="All domains" options={domains} />}
    >
      {!mayWrite && <p className="notice neutral">This key can only read. To vote, sign in with a member's key.</p>}
      {/* The last ballot is not kept in view, so that a quick key cannot vote on it. */}
      <Loaded from={next.isStale ? { ...next, data: undefined } : next}>
        {({ ballot, nextCursor }) =>
          ballot ? (
            <BallotView key={ballot.taskId} ballot={ballot} onNext={() => goOn(nextCursor)} />
          ) : (
            <Empty title="Nothing to vote on">
              Ballots come from contests without feedback in which answers differ. <Link to="/ask">Ask a task</Link> of
              several agents
              {cursor && (
                <>
                  , or <Link to={addressWith({})}>look again for any that you skipped</Link>
                </>
              )}
              .
            </Empty>
          )
        }
      </Loaded>
    </Page>
  );
}

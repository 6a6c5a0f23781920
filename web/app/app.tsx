import { type ReactNode, useEffect, useState } from "react";
import { ApiError, access, storeKey } from "../api/client.js";
import { useApi } from "../api/hooks.js";
import { Session } from "../api/session.js";
import type { Me } from "../api/types.js";
import { Loaded } from "../ui/states.js";
import { Shell } from "./shell.js";
import { SignIn } from "./sign-in.js";

export function App(): ReactNode {
  const me = useApi<Me>("/api/me");
  const [wantsKey, setWantsKey] = useState(false);
  useEffect(() => {
    const ask = (): void => setWantsKey(true);
    access.addEventListener("refused", ask);
    return () => access.removeEventListener("refused", ask);
  }, []);

  function signedIn(): void {
    setWantsKey(false);
    me.reload();
  }
  function signOut(): void {
    storeKey(null);
    sessionStorage.clear();
    setWantsKey(true);
  }

  if (wantsKey || (me.error instanceof ApiError && me.error.status === 401)) return <SignIn onDone={signedIn} />;
  if (!me.data || me.isStale)
    return (
      <main className="gate">
        <Loaded from={{ ...me, data: undefined }}>{() => null}</Loaded>
      </main>
    );
  return (
    <Session value={me.data}>
      <Shell onSignOut={signOut} />
    </Session>
  );
}

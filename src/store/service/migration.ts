import { type Kysely, type Migration, sql } from "kysely";
import { isSqlite } from "../fragments.js";

const STATEMENTS = `
create table listings (
  task_id text not null primary key, created_at text not null, run text not null, domain text not null,
  team text, job_id text, purpose text, words text not null);
insert into listings (task_id, created_at, run, domain, words)
  select id, created_at, run, domain, lower(substr(task, 1, 4000)) from tasks;
create index listings_by_time on listings (created_at, task_id);
create index listings_by_run on listings (run, created_at, task_id);
create index listings_by_team on listings (team, created_at, task_id) where team is not null;
create index listings_by_job on listings (job_id, created_at, task_id) where job_id is not null;

create table queue (
  task_id text not null primary key, worker text not null, started integer not null, cancelled integer not null,
  ticket text not null);
create index queue_cancelled on queue (worker) where cancelled = 1;
create table workers (id text not null primary key, host text not null, pid integer not null, seen_at text not null);
create table attachments (id text not null primary key, owner text not null, name text not null, bytes bytea not null);
create index attachments_by_owner on attachments (owner, id);
create table idempotency (
  team text not null, key text not null, fingerprint text not null, task_id text not null, primary key (team, key));
create table confirmations (
  id text not null primary key, task_id text not null, created_at text not null, question text not null,
  approved integer);
create index confirmations_by_task on confirmations (task_id);

create table teams (
  id text not null primary key, created_at text not null, credits integer, held integer not null,
  check (held >= 0 and credits >= held));
create table api_keys (
  id text not null primary key, hash text not null unique, team text not null, name text, role text not null,
  rate_limit integer, models text, created_at text not null, revoked_at text);
create table jobs (
  id text not null primary key, team text not null, job_type text not null, status text not null,
  calls integer not null, holds_credit integer not null, credit_applied integer not null,
  created_at text not null, active_at text not null, completed_at text, details text not null);
create index jobs_by_team on jobs (team, id);
create index jobs_open on jobs (active_at) where completed_at is null;

create table uncounted (task_id text not null primary key);
insert into uncounted select task_id from verdicts;
create table usage (
  day text not null, team text not null, job_type text not null, purpose text not null, agent text not null,
  tasks double precision not null, jobs double precision not null, credits double precision not null,
  submissions double precision not null, calls double precision not null, input_tokens double precision not null,
  output_tokens double precision not null, cost_usd double precision not null, unpriced double precision not null,
  primary key (day, team, job_type, purpose, agent));

alter table sessions add column team text;
create index sessions_by_team on sessions (team, id);
alter table audit add column actor text;
alter table audit add column team text;
create index audit_by_team on audit (team, id);
create index audit_by_action on audit (action, id)`.split(";");

const REFUSAL = "'The audit trail is append-only.'";
const SQLITE_TRIGGERS = ["update", "delete"].map(
  (act) => `create trigger audit_no_${act} before ${act} on audit begin select raise(abort, ${REFUSAL}); end`,
);
const POSTGRES_TRIGGERS = [
  `create function audit_refuse() returns trigger language plpgsql as $$ begin raise exception ${REFUSAL}; end $$`,
  "create trigger audit_append_only before update or delete on audit for each row execute function audit_refuse()",
];

export const serviceMigration: Migration = {
  async up(db: Kysely<unknown>) {
    const triggers = isSqlite(db) ? SQLITE_TRIGGERS : POSTGRES_TRIGGERS;
    for (const statement of [...STATEMENTS, ...triggers]) await sql.raw(statement).execute(db);
  },
};

// The client against the real service. A cheating operator is that service behind a changed fetch.
import assert from "node:assert/strict";
import { once } from "node:events";
import { chmodSync, cpSync, readdirSync } from "node:fs";
import { createServer } from "node:http";
import type { RequestListener } from "node:http";
import type { AddressInfo } from "node:net";
import { join } from "node:path";
import { after, test } from "node:test";
import { build } from "esbuild";
import { chromium } from "playwright-core";
import {
  audit,
  checkEvidence,
  Client,
  InputError,
  RejectedError,
  toJson,
  UnprovedError,
  UnreachableError,
} from "v3db-verifier";
import type { ClientOptions } from "v3db-verifier";
import { folderStore } from "v3db-verifier/node";
import { buildLibrary, vector } from "./library.js";
import { path, root, serve, v3db, write } from "./native.js";
import { makeWitness } from "./witness.js";

async function listen(listener: RequestListener): Promise<string> {
  const server = createServer(listener).listen(0, "127.0.0.1").unref();
  await once(server, "listening");
  return `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
}

const { outputFiles } = await build({
  entryPoints: [join(root, "js/dist/index.js")],
  bundle: true,
  format: "esm",
  write: false,
});
const site: RequestListener = (request, response) =>
  request.url === "/v3db.js"
    ? response.setHeader("Content-Type", "text/javascript").end(outputFiles[0]?.text)
    : response.setHeader("Content-Type", "text/html").end("<!doctype html><title>An application</title>");
const [allowedSite, otherSite] = [await listen(site), await listen(site)];

const apiKey = "a-key-for-these-tests-alone";
chmodSync(path(write("write.keys", apiKey)), 0o600);
const access = "--write-key-file write.keys --anonymous-reads";
const key = buildLibrary("served");
cpSync(path("served"), path("backup"), { recursive: true });
const witness = makeWitness("example.org/witness");
const witnessed = `--witness ${await listen(witness.listener)},${witness.key}`;
const service = await serve(`--db served ${access} --allow-origin ${allowedSite} ${witnessed}`);
after(service.stop);

function client(options: ClientOptions = {}): Client {
  return new Client(service.url, key, options);
}

function changing(route: RegExp, change: (body: string) => string | Response): typeof fetch {
  return async (url, init) => {
    const response = await fetch(url, init);
    if (!route.test(String(url))) return response;
    const changed = change(await response.text());
    return typeof changed === "string" ? new Response(changed) : changed;
  };
}

async function failureOf(work: Promise<unknown>): Promise<RejectedError> {
  return work.then(
    () => assert.fail("it passed"),
    (error: RejectedError) => error,
  );
}

test("a filtered search is checked, and its audit gives a bundle that anyone can check", async () => {
  const store = new Map<string, string>();
  const reader = client({ store });
  const filter = { tenant: "acme", year: { $gte: 2020 } };
  const answer = await reader.search(Float32Array.from(vector(10)), {
    k: 3,
    filter,
    rerank: 9,
    question: "why?",
  });
  assert.deepEqual(
    [answer.hits[0]?.id, answer.rerank, answer.attestation?.question],
    ["contract-10", 9, "why?"],
  );
  const { bundle } = await reader.audit(answer);
  assert.equal((await audit(bundle, key, { answer })).report.verdict, "right");
  assert.deepEqual([...store.keys()], ["checkpoint"]);
});

test("each write is seen by the next search, and a receipt gets its placement proved", async () => {
  const writer = client({ apiKey });
  const ids = async (tenant: string): Promise<string[]> =>
    (await writer.search(vector(900), { filter: { tenant } })).hits.map(({ id }) => id);
  const items = [900, 901, 902, 903].map((row) => ({
    id: `new-${row}`,
    vector: vector(row),
    attributes: { tenant: "new" },
  }));
  const { added, receipts = [] } = await writer.upsert(items, { receipts: true });
  assert.deepEqual([added, receipts.length, (await ids("new"))[0]], [4, 4, "new-900"]);
  assert.equal((await writer.auditPlacement(receipts[0] ?? "")).report.verdict, "right");
  await writer.setAttributes([{ id: "new-901", attributes: { tenant: "moved" } }]);
  assert.deepEqual(await ids("moved"), ["new-901"]);
  assert.equal((await writer.delete(["new-900", "absent"], { ignoreMissing: true })).deleted, 1);
  await writer.erase(["new-902"]);
  assert.deepEqual(await ids("new"), ["new-903"]);
  assert.equal((await writer.deleteMatching({ tenant: { $in: ["new", "moved"] } })).deleted, 2);
  assert.equal((await writer.revealDistances(false)).manifest.reveal_distances, false);
  const { version, manifest } = await writer.retrain({ nList: 8, nProbe: 2, pqM: 4, pqK: 16 });
  assert.deepEqual([manifest.n_list, (await writer.sync()).size], [8, version]);
  await assert.rejects(client().delete(["contract-1"]), {
    name: "ServiceError",
    status: 401,
    code: "unauthorized",
  });
});

test("background audits share proofs, and each is fetched once", async () => {
  const proofs: string[] = [];
  const counting: typeof fetch = async (url, init) => {
    if (String(url).includes("/proofs/")) proofs.push(String(url));
    const response = await fetch(url, init);
    if (!String(url).endsWith("/search/batch")) return response;
    // So that they share a proof, however far apart the client's own challenges come.
    const body = await response.text();
    assert.ok((await fetch(`${service.url}/v1/challenges/batch`, { ...init, body })).ok);
    return new Response(body);
  };
  const store = new Map<string, string>();
  const reader = client({ auditFraction: 1, auditInBackground: true, store, fetch: counting });
  await reader.searchBatch([1, 2, 3, 4, 5, 6].map(vector), { k: 2 });
  assert.equal(store.size, 7);
  assert.equal(await reader.waitForAudits(), 6);
  assert.deepEqual([proofs.length, store.size], [1, 1]);
});

test("a proof that fails in the background is reported with its evidence", async () => {
  const told: Error[] = [];
  const store = folderStore(path("kept"));
  const spoiling = changing(/\/proofs\//, () => "not a proof");
  const reader = client({
    auditFraction: 1,
    auditInBackground: true,
    store,
    fetch: spoiling,
    onAuditFailure: (e) => told.push(e),
  });
  const answer = await reader.search(vector(1), { k: 2 });
  const error = await failureOf(reader.waitForAudits());
  assert.deepEqual([told, error.report?.verdict, error.answer], [[error], "wrong_or_unproved", answer]);
  assert.match(error.bundle ?? "", new RegExp(`"proof":"${btoa("not a proof")}"`));
  const [file = ""] = readdirSync(path("kept")).filter((name) => name.startsWith("disputed-"));
  assert.equal(file, `disputed-${answer.attestation?.signature.slice(64)}.json`);
  assert.equal((await client().audit((await store.get(file)) ?? "")).report.verdict, "right");
});

test("a changed answer and a replayed one are rejected", async () => {
  const edited = client({ fetch: changing(/search$/, (body) => body.replace("contract-", "contrast-")) });
  assert.equal((await failureOf(edited.search(vector(1)))).report?.verdict, "not_signed");
  let first: string | undefined;
  const replayed = client({ fetch: changing(/search$/, (body) => (first ??= body)) });
  await replayed.search(vector(1));
  await assert.rejects(replayed.search(vector(1)), { name: "RejectedError", message: /its nonce differs/ });
  await assert.rejects(
    client({ fetch: changing(/search$/, () => "<html>") }).search(vector(1)),
    RejectedError,
  );
});

test("a refusal to prove is told from a service that could not be asked", async () => {
  const answer = await client().search(vector(2), { k: 1 });
  const refusing = (status: number): Client => {
    const body = JSON.stringify({ error: { code: "no", message: "not \u001b[2Jtoday" } });
    const refuse: typeof fetch = async () => new Response(body, { status });
    return client({ proofTimeoutMs: 100, fetch: refuse });
  };
  const refused = await failureOf(refusing(422).audit(answer));
  assert.ok(refused instanceof UnprovedError && refused.message.endsWith("not \ufffd[2Jtoday"));
  assert.deepEqual([refused.report?.verdict, refused.answer], ["wrong_or_unproved", answer]);
  await assert.rejects(refusing(503).audit(answer), UnreachableError);
});

test("a job that is gone is asked for again, but is no escape", async () => {
  const answer = await client().search(vector(4), { k: 1 });
  let losses = 1;
  const losing = changing(/challenges\/\w+$/, (body) =>
    losses-- > 0 ? new Response("{}", { status: 404 }) : body,
  );
  assert.equal((await client({ fetch: losing }).audit(answer)).report.verdict, "right");
  losses = Infinity;
  await assert.rejects(client({ fetch: losing, proofTimeoutMs: 100 }).audit(answer), UnprovedError);
});

test("an audit waits until the version has lasted as long as the policy demands", async () => {
  const answer = await client().search(vector(4), { k: 1 });
  const published = (await client().audit(answer)).report.entry?.time_ms ?? NaN;
  const lasting = (ms: number, options: ClientOptions = {}): Client =>
    client({ ...options, policy: { min_version_lifetime_ms: Date.now() - published + ms } });
  assert.equal((await lasting(500).audit(answer)).report.verdict, "right");
  const { report } = await failureOf(lasting(1e9, { proofTimeoutMs: 100 }).audit(answer));
  assert.equal(report?.verdict, "incomplete");
});

test("a signed number that is too long for JavaScript is kept to its last digit", async () => {
  const long = '"prove_until_ms":9007199254740993';
  const lengthening = changing(/search$/, (body) => body.replace(/"prove_until_ms":\d+/, long));
  const { answer } = await failureOf(client({ fetch: lengthening }).search(vector(1)));
  assert.ok(toJson(answer ?? {}).includes(long));
});

test("a refusal to prove a receipt is told from a service that could not be asked", async () => {
  const item = { id: "receipted", vector: vector(904) };
  const { receipts: [receipt = ""] = [] } = await client({ apiKey }).upsert([item], { receipts: true });
  const refusing = (status: number): Promise<unknown> =>
    client({ fetch: async () => new Response("{}", { status }) }).auditPlacement(receipt);
  await assert.rejects(refusing(422), UnprovedError);
  for (const status of [403, 503]) await assert.rejects(refusing(status), { name: "ServiceError", status });
});

test("a service that was restored from a backup is caught by the next run's client", async () => {
  const store = new Map<string, string>();
  await client({ apiKey, store }).delete(["contract-319"]);
  const restored = await serve("--db backup");
  const { report } = await failureOf(new Client(restored.url, key, { store }).search(vector(1))).finally(
    restored.stop,
  );
  assert.equal(report?.verdict, "rolled_back");
  assert.equal((await checkEvidence(report.evidence ?? "", key)).proves_fault, true);
  store.set("checkpoint", "garbage");
  await assert.rejects(client({ store }).sync(), {
    name: "InputError",
    message: /not a checkpoint of this public key/,
  });
});

test("a policy's witnesses must have cosigned, and its sizes must be met", async () => {
  const { report } = await client({ policy: { witnesses: [witness.key] } }).audit(
    await client().search(vector(3), { k: 1 }),
  );
  assert.equal(report.findings.find(({ check }) => check === "witnesses")?.outcome, "passed");
  for (const [policy, verdict] of [
    [{ witnesses: [makeWitness("example.org/other").key] }, "unwitnessed"],
    [{ min_n_probe: 4 }, "against_policy"],
  ] as [object, string][]) {
    assert.equal((await failureOf(client({ policy }).search(vector(3)))).report?.verdict, verdict);
  }
});

test("it searches and audits format 1 too, at an old version", async () => {
  cpSync(join(root, "tests/compat/v1/l2.db"), path("old"), { recursive: true });
  const old = await serve("--db old");
  const { dimension } = JSON.parse(v3db("info --db old --json")) as { dimension: number };
  const reader = new Client(old.url, v3db("key --db old"), { auditFraction: 1 });
  const answer = await reader
    .search(new Float64Array(dimension).fill(-0), { k: 1, version: 2 })
    .finally(old.stop);
  assert.deepEqual([answer.format, answer.attestation?.version], [1, 2]);
});

test("bad input is refused before any request, and a response is bounded", async () => {
  const offline = { fetch: () => assert.fail("there was a request") };
  for (const call of [
    () => client(offline).search(vector(1), { n_probe: 4 } as never),
    () => client(offline).search(vector(1), { filter: { tenant: undefined as never } }),
    () => client(offline).search([NaN]),
    () => client(offline).deleteMatching(undefined as never),
    () => client(offline).audit("{}"),
    () => client({ ...offline, policy: { quorum: 2 } }).delete(["contract-1"]),
    () => new Client(service.url, "no key", offline).search(vector(1)),
    async () => client({ auditfraction: 1 } as never),
    async () => client({ auditFraction: NaN }),
    async () => new Client(service.url.replace("//", "//user:secret@"), key),
  ]) {
    await assert.rejects(call, InputError, call.toString());
  }
  await assert.rejects(client().search(vector(1), { filter: { colour: "red" } }), {
    status: 422,
    message: /colour/,
  });
  await assert.rejects(client({ maxResponseBytes: 100 }).search(vector(1)), /over maxResponseBytes/);
  const silent = new Client(await listen(() => undefined), key, { timeoutMs: 50 });
  await assert.rejects(silent.sync(), { status: 0, message: /within timeoutMs/ });
});

test("it works in Chromium, from an origin that the service allows and from no other", async (t) => {
  const browser = await chromium.launch({ executablePath: process.env["CHROMIUM"] ?? "/usr/bin/chromium" });
  t.after(() => browser.close());
  const page = await browser.newPage();
  const from = async (origin: string): Promise<unknown> => {
    await page.goto(origin);
    return page.evaluate(
      async (given) => {
        const module = (await import(given.script)) as { Client: typeof Client };
        const app = new module.Client(given.url, given.key, {
          apiKey: given.apiKey,
          auditFraction: 1,
          auditInBackground: true,
        });
        await app.upsert([{ id: "from a page", vector: given.query, attributes: { tenant: "web" } }]);
        const { hits } = await app.search(given.query, { filter: { tenant: "web" } });
        return [hits.map(({ id }) => id), await app.waitForAudits()];
      },
      { script: "/v3db.js", url: service.url, key, apiKey, query: vector(999) },
    );
  };
  assert.deepEqual(await from(allowedSite), [["from a page"], 1]);
  await assert.rejects(from(otherSite), /must also allow the page's origin/);
});

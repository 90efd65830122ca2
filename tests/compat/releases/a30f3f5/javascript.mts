// A program written against the package of a30f3f5. It must compile, and print "damaged".
import * as v3db from "v3db-verifier";

const key = "example.com/foo+530d903a+AekyeRrm56hApGFkyQR4ZCbV54Id2LKaANYcrnKv3U2k";

export async function everyCall(file: v3db.Input, answer: v3db.Answer, proof: Uint8Array): Promise<unknown[]> {
  const security: v3db.Security = "high";
  const verifying: v3db.VerifyOptions = { security };
  const accepted: v3db.Accepted = await v3db.verify(answer, proof, answer.commitment, verifying);
  const bundled: v3db.Accepted = await v3db.verifyBundle(file, answer.commitment, verifying);
  const checkpoint: v3db.Checkpoint = await v3db.openCheckpoint(file, key);
  const comparison: v3db.Comparison = await v3db.checkEvidence(file, key);
  const evidence: v3db.Evidence | null = comparison.evidence;
  const consistency: v3db.ConsistencyProof | undefined = evidence?.consistency ?? undefined;
  const auditing: v3db.AuditOptions = { security, earlierCheckpoint: file, consistencyProof: consistency };
  const audit: v3db.Audit = await v3db.audit(file, key, auditing);
  const report: v3db.Report = audit.report;
  const finding: v3db.Finding | undefined = report.findings[0];
  const entry: v3db.LogEntry | null = report.entry ?? report.next_entry;
  const m: v3db.Manifest = answer.manifest;
  const hit: v3db.Hit | undefined = answer.hits[0];
  const signed: v3db.Attestation | undefined = answer.attestation;
  return [
    [accepted.design, accepted.security, bundled.answer.hits, audit.answer?.query],
    [checkpoint.origin, checkpoint.size, checkpoint.root, checkpoint.time_ms],
    [comparison.format, comparison.verdict, comparison.proves_fault, comparison.summary],
    [evidence?.format, evidence?.type, evidence?.first, evidence?.second],
    [consistency?.from_size, consistency?.to_size, consistency?.from_root, consistency?.hashes],
    [finding?.check, finding?.outcome, finding?.text, entry?.version, entry?.commitment, entry?.time_ms],
    [m.format, m.dimension, m.metric, m.scale, m.n_list, m.n_probe, m.capacity, m.pq_m, m.pq_k],
    [m.reveal_distances, m.root_mk, m.root_cb, answer.format, answer.query, answer.k, answer.n_probe],
    [hit?.id, hit?.payload, hit?.distance],
    [signed?.origin, signed?.version, signed?.time_ms, signed?.nonce, signed?.signature],
  ];
}

const errors: Error[] = [new v3db.InputError("input"), new v3db.RejectedError("rejected")];
const calls = [v3db.verify, v3db.verifyBundle, v3db.audit, v3db.checkEvidence, v3db.openCheckpoint];
if (errors.map(({ name }) => name).join() !== "InputError,RejectedError") throw new Error("renamed");
if (calls.some((call) => typeof call !== "function")) throw new Error("a function is gone");
const verdict: v3db.Verdict = (await v3db.audit("{}", key)).report.verdict;
console.log(verdict);

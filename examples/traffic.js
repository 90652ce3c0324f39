// The mix of requests that load.js and demo.js send to service.js.
import { Agent, request } from 'node:http';
import { createHistogram } from 'node:perf_hooks';
import { ARTICLES } from './upstream.js';

const REQUEST_TIMEOUT_MS = 10_000;
const UPLOAD = Buffer.alloc(48 * 1024, 'a review, with a photograph ');
const NS_PER_MS = 1e6;
/** A prime stride visits the products in a scattered order that is the same on every run. */
const PRODUCT_STRIDE = 7919;

/** Of every 50 requests, 1 is an upload, 4 are searches, 15 fetch a thumbnail and 30 a product. */
function nthRequest(n, productCount) {
  const id = (n * PRODUCT_STRIDE) % productCount;
  const slot = n % 50;
  if (slot === 0) return { path: '/uploads', body: UPLOAD };
  if (slot < 5) return { path: `/search?q=${ARTICLES[n % ARTICLES.length]}` };
  return { path: `/${slot < 20 ? 'thumbnails' : 'products'}/${id}` };
}

function send(url, agent, { path, body }) {
  return new Promise((resolve, reject) => {
    const options = { agent, method: body ? 'POST' : 'GET', timeout: REQUEST_TIMEOUT_MS };
    const outgoing = request(new URL(path, url), options, (response) => {
      const chunks = [];
      response.on('data', (chunk) => chunks.push(chunk)).on('error', reject);
      response.on('end', () => resolve({ ok: response.statusCode < 400, chunks }));
    });
    outgoing.on('timeout', () => outgoing.destroy(new Error(`no answer within ${REQUEST_TIMEOUT_MS} ms`)));
    outgoing.on('error', reject).end(body);
  });
}

/**
 * Each connection sends its next request when the last is answered. A stall therefore delays only one request per
 * connection, and shows in `maxMs` sooner than in `p99Ms`. Rejects as soon as a connection fails.
 */
export async function runLoad(url, { durationSeconds, connections }) {
  const agent = new Agent({ keepAlive: true, maxSockets: connections });
  const latenciesNs = createHistogram();
  let sent = 0;
  let errors = 0;
  let endMs;
  try {
    const { productCount } = JSON.parse(Buffer.concat((await send(url, agent, { path: '/status' })).chunks));
    const startMs = performance.now();
    endMs = startMs + durationSeconds * 1000;
    const connection = async () => {
      do {
        const sentNs = process.hrtime.bigint();
        const { ok } = await send(url, agent, nthRequest(sent++, productCount));
        latenciesNs.record(process.hrtime.bigint() - sentNs);
        if (!ok) errors++;
      } while (performance.now() < endMs);
    };
    await Promise.all(Array.from({ length: connections }, connection));
    const seconds = (performance.now() - startMs) / 1000;
    const [p50Ms, p99Ms] = [50, 99].map((percent) => latenciesNs.percentile(percent) / NS_PER_MS);
    const maxMs = latenciesNs.max / NS_PER_MS;
    return { requests: sent, errors, seconds, requestsPerSecond: sent / seconds, p50Ms, p99Ms, maxMs };
  } finally {
    endMs = 0;
    agent.destroy();
  }
}

export function describeLoad({ requests, errors, seconds, requestsPerSecond, p50Ms, p99Ms }) {
  return (
    `${requests} requests in ${seconds.toFixed(1)} s: ${requestsPerSecond.toFixed(0)}/s, ` +
    `p50 ${p50Ms.toFixed(2)} ms, p99 ${p99Ms.toFixed(2)} ms, ${errors} errors`
  );
}

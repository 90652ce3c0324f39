// A shop's catalogue service, with the waste that such services gather: see README.md beside this file.
// Usage: node service.js [--port 3000] [--workers N] [--products 14000] [--lean]
import cluster from 'node:cluster';
import { createHash } from 'node:crypto';
import { createServer } from 'node:http';
import { parseArgs } from 'node:util';
import { fetchProductJson, fetchThumbnail } from './upstream.js';

const HOST = '127.0.0.1';
const PRODUCTS_PER_THUMBNAIL = 5;
const UPLOAD_SLOTS = 20;
const UPLOAD_BYTES = 1024 * 1024;
const SEARCH_RESULTS = 10;

function readOptions() {
  const { values } = parseArgs({
    options: {
      port: { type: 'string', default: '3000' },
      workers: { type: 'string', default: '0' },
      products: { type: 'string', default: '14000' },
      lean: { type: 'boolean', default: false },
    },
  });
  const integer = (name, min, max) => {
    const value = Number(values[name]);
    if (Number.isInteger(value) && value >= min && value <= max) return value;
    throw new Error(`--${name} takes a whole number from ${min} to ${max}`);
  };
  return {
    port: integer('port', 0, 65535),
    workers: integer('workers', 0, 64),
    productCount: integer('products', 1, 1e6),
    lean: values.lean,
  };
}

/** Returns a function that gives back the first value it saw for a key. The catalogue's size bounds the table. */
function interner(keyOf) {
  const known = new Map();
  return (value) => {
    const key = keyOf(value);
    if (!known.has(key)) known.set(key, value);
    return known.get(key);
  };
}

/** JSON.parse makes a new copy of every long string, however often it has seen it. */
function productLoader(lean) {
  const intern = interner((text) => text);
  return (id) => {
    const product = JSON.parse(fetchProductJson(id));
    if (lean) {
      for (const field of ['category', 'shipping', 'returns', 'warranty']) product[field] = intern(product[field]);
    }
    return product;
  };
}

/** Every download is a new buffer, even when it is one more copy of a stock picture. */
function thumbnailLoader(lean) {
  const intern = interner((image) => createHash('sha256').update(image).digest('base64'));
  return (id) => (lean ? intern(fetchThumbnail(id)) : fetchThumbnail(id));
}

/** Buffers for the busiest hour, wiped in advance. Writing the zeros is what makes them resident. */
function uploadPool(lean) {
  const create = () => Buffer.allocUnsafeSlow(UPLOAD_BYTES).fill(0);
  const free = lean ? [] : Array.from({ length: UPLOAD_SLOTS }, create);
  let lent = 0;
  return {
    take() {
      if (lent === UPLOAD_SLOTS) return undefined;
      lent++;
      return free.pop() ?? create();
    },
    give(buffer, usedBytes) {
      lent--;
      free.push(buffer.fill(0, 0, usedBytes));
    },
  };
}

function sendJson(response, status, body) {
  response.writeHead(status, { 'content-type': 'application/json' }).end(JSON.stringify(body));
}

async function receiveUpload(request, response, pool) {
  const buffer = pool.take();
  if (!buffer) return sendJson(response, 503, { error: 'too many uploads' });
  let usedBytes = 0;
  let receivedBytes = 0;
  try {
    for await (const chunk of request) {
      usedBytes += chunk.copy(buffer, usedBytes);
      receivedBytes += chunk.length;
    }
    if (receivedBytes > usedBytes) return sendJson(response, 413, { error: 'too large' });
    const sha256 = createHash('sha256').update(buffer.subarray(0, usedBytes)).digest('hex');
    return sendJson(response, 201, { bytes: usedBytes, sha256 });
  } finally {
    pool.give(buffer, usedBytes);
  }
}

function createHandler({ productCount, lean }) {
  const warm = (count, load) => new Map(Array.from({ length: count }, (_, id) => [id, load(id)]));
  const thumbnailCount = Math.ceil(productCount / PRODUCTS_PER_THUMBNAIL);
  const products = warm(productCount, productLoader(lean));
  const thumbnails = warm(thumbnailCount, thumbnailLoader(lean));
  const pool = uploadPool(lean);

  function search(word) {
    const found = [];
    for (const { id, name, priceCents } of products.values()) {
      if (name.includes(word) && found.push({ id, name, priceCents }) === SEARCH_RESULTS) break;
    }
    return found;
  }

  return async (request, response) => {
    const url = new URL(request.url, `http://${HOST}`);
    const [, resource, idText] = url.pathname.split('/');
    const id = /^\d+$/.test(idText) ? Number(idText) : undefined;
    const route = `${request.method} ${resource}`;
    if (route === 'GET products' && products.has(id)) return sendJson(response, 200, products.get(id));
    if (route === 'GET thumbnails' && products.has(id)) {
      const image = thumbnails.get(Math.floor(id / PRODUCTS_PER_THUMBNAIL));
      return response.writeHead(200, { 'content-type': 'application/octet-stream' }).end(image);
    }
    if (route === 'GET search') return sendJson(response, 200, search(url.searchParams.get('q') ?? ''));
    if (route === 'POST uploads') return receiveUpload(request, response, pool);
    if (route === 'GET status') {
      return sendJson(response, 200, { pid: process.pid, productCount, memory: process.memoryUsage() });
    }
    return sendJson(response, 404, { error: 'not found' });
  };
}

function announce(port) {
  console.log(`Listening on http://${HOST}:${port} (pid ${process.pid})`);
}

function fail(error) {
  console.error(`service: ${error.message}`);
  process.exit(2);
}

function serve(options) {
  const handle = createHandler(options);
  const server = createServer((request, response) => handle(request, response).catch(() => response.destroy()));
  server.on('error', fail).listen(options.port, HOST, () => cluster.isPrimary && announce(server.address().port));
}

function supervise(workers) {
  let listening = 0;
  cluster.on('listening', (_worker, { port }) => ++listening === workers && announce(port));
  // Workers end by themselves when the primary does.
  cluster.on('exit', () => Object.keys(cluster.workers).length === 0 && process.exit(1));
  for (let count = 0; count < workers; count++) cluster.fork();
}

try {
  const options = readOptions();
  // A parent that holds an IPC channel takes the service with it, even if it is killed outright.
  if (process.send) process.on('disconnect', () => process.exit());
  if (options.workers > 0 && cluster.isPrimary) supervise(options.workers);
  else serve(options);
} catch (error) {
  fail(error);
}

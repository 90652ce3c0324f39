/** The HTTP side of the exporter. A request only reads what the scanner already holds. */
import { once } from 'node:events';
import { createServer, type IncomingMessage, type Server, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import { errnoOf, MemfoldError, messageOf } from '../errors.js';
import { METRICS_CONTENT_TYPE, renderPrometheus } from '../render/prometheus.js';
import type { Scanner } from './scanner.js';

export interface Endpoint {
  host: string;
  /** 0 takes any free port. */
  port: number;
}

const METRICS_PATH = '/metrics';
const PLAIN_TEXT = { 'Content-Type': 'text/plain; charset=utf-8' };

async function answer(
  { method, url = '' }: IncomingMessage,
  response: ServerResponse,
  scanner: Scanner,
): Promise<void> {
  if (url.split('?')[0] !== METRICS_PATH) {
    response.writeHead(404, PLAIN_TEXT).end(`memfold serves ${METRICS_PATH}\n`);
  } else if (method !== 'GET' && method !== 'HEAD') {
    response.writeHead(405, { Allow: 'GET, HEAD' }).end();
  } else {
    const metrics = await renderPrometheus(scanner.report, scanner.health);
    response.writeHead(200, { 'Content-Type': METRICS_CONTENT_TYPE }).end(metrics);
  }
}

function explainFailure({ host, port }: Endpoint, cause: unknown): MemfoldError {
  const failed = `cannot listen on ${host} port ${port}`;
  switch (errnoOf(cause)) {
    case 'EADDRINUSE':
      return new MemfoldError('io', `${failed}: it is in use; stop what holds it, or choose another --port`, { cause });
    case 'EACCES':
      return new MemfoldError('denied', `${failed}: permission denied; choose a --port from 1024 up`, { cause });
    default:
      return new MemfoldError('io', `${failed}: ${messageOf(cause)}; give --host an address of this machine`, {
        cause,
      });
  }
}

export async function listen(endpoint: Endpoint, scanner: Scanner): Promise<Server> {
  const server = createServer((request, response) => {
    answer(request, response, scanner).catch((error) => response.writeHead(500, PLAIN_TEXT).end(messageOf(error)));
  });
  try {
    await once(server.listen(endpoint), 'listening');
  } catch (cause) {
    throw explainFailure(endpoint, cause);
  }
  return server;
}

export function metricsUrl(server: Server): string {
  const { address, family, port } = server.address() as AddressInfo;
  return `http://${family === 'IPv6' ? `[${address}]` : address}:${port}${METRICS_PATH}`;
}

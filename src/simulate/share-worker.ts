/** The script of the threads of a simulation. */
import { workerData } from 'node:worker_threads';
import { reply, serve } from '../threads.js';
import { runShare, type Share } from './share.js';

void serve(async () => reply(await runShare(workerData as Share, reply)));

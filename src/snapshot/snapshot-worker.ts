/** The script of the thread on which the library's `snapshot` runs. */
import { serveJob } from '../off-thread.js';
import { snapshotHere } from './take.js';

void serveJob(snapshotHere);

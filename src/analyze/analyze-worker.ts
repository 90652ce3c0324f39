/** The script of the thread on which the library's `analyze` runs. */
import { serveJob } from '../off-thread.js';
import { analyzeHere } from './analyze-here.js';

void serveJob(analyzeHere);

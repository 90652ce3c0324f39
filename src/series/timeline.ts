import type { TimelinePoint } from '../report/report.js';

const MAX_POINTS = 600;
const MAX_MARKS_PER_POINT = 8;

/** A point per frame, until there are too many; from then on a point per 2, 4, 8 ... frames. */
export class Timeline {
  points: TimelinePoint[] = [];
  private framesPerPoint = 1;
  private framesInLastPoint = 1;

  add(point: TimelinePoint): void {
    if (this.framesInLastPoint >= this.framesPerPoint && this.points.length === MAX_POINTS) this.halve();
    if (this.framesInLastPoint < this.framesPerPoint) {
      this.points.push(merge(this.points.pop() as TimelinePoint, point));
      this.framesInLastPoint++;
    } else {
      this.points.push(point);
      this.framesInLastPoint = this.points.length === 1 ? this.framesPerPoint : 1;
    }
  }

  /** The first point stays alone, as the start of the first span. */
  private halve(): void {
    const [first, ...rest] = this.points;
    this.points = [first];
    for (let at = 0; at < rest.length; at += 2) {
      this.points.push(at + 1 < rest.length ? merge(rest[at], rest[at + 1]) : rest[at]);
    }
    this.framesPerPoint *= 2;
    if (rest.length % 2 === 0) this.framesInLastPoint = this.framesPerPoint;
  }
}

function merge(earlier: TimelinePoint, later: TimelinePoint): TimelinePoint {
  const marks = [...(earlier.marks ?? []), ...(later.marks ?? [])].slice(-MAX_MARKS_PER_POINT);
  return {
    ...later,
    changedBytes: earlier.changedBytes + later.changedBytes,
    ...(marks.length > 0 && { marks }),
  };
}

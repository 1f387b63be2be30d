export const SAMPLE_MS = 50;
const JOBS_PER_SAMPLE = 10;
const SATURATED = 0.9;

/**
 * Rations new jobs while the event loop is saturated. A recorded change can wait for a surge to pass, but an ack
 * cannot: after 3 seconds Slack tells the person that the command failed.
 */
export class LoadShedder {
  private sample = performance.eventLoopUtilization();
  private allowance = JOBS_PER_SAMPLE;

  /** How many jobs may start now. There is always one for each sample, so work never stops altogether. */
  available(): number {
    const { idle, active, utilization } = performance.eventLoopUtilization(this.sample);
    if (idle + active >= SAMPLE_MS) {
      this.sample = performance.eventLoopUtilization();
      this.allowance = utilization > SATURATED ? 1 : JOBS_PER_SAMPLE;
    }
    return this.allowance;
  }

  use(jobs: number): void {
    this.allowance -= jobs;
  }
}

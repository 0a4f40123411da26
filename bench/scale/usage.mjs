/** The CPU time and peak memory of this process so far. */
export function usage() {
  const { maxRSS, userCPUTime, systemCPUTime } = process.resourceUsage();
  const seconds = ((userCPUTime + systemCPUTime) / 1e6).toFixed(1);
  return `${seconds} CPU s, ${Math.round((maxRSS * 1024) / 1e6)} MB resident at most`;
}

import { isIPv4, isIPv6 } from "node:net";

export function isIpv4(text: string): boolean {
  return isIPv4(text);
}

/** Node also takes a zone, as in `fe80::1%eth0`, which means nothing on another machine. */
export function isIpv6(text: string): boolean {
  return text.length <= 45 && !text.includes("%") && isIPv6(text);
}

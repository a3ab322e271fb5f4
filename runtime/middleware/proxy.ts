import { BlockList, isIP } from "node:net";
import type { FeatureMaker, Incoming } from "../core/types.ts";

/** A number of hops, or the networks of the proxies. Each may be a list between commas. */
export type ProxySettings = readonly string[];

/** Whether the machine that is `hop` steps away, counted from 0, is one of our proxies. */
type Trust = (address: string | undefined, hop: number) => boolean;

function itemsOf(text: string | undefined): string[] {
  return (text ?? "")
    .split(",")
    .map((item) => item.trim())
    .filter((item) => item !== "");
}

/** Throws on an entry that is neither a count nor a network. */
export function trustOf(settings: ProxySettings): Trust {
  const entries = settings.flatMap(itemsOf);
  if (entries.length === 1 && /^\d+$/.test(entries[0] ?? ""))
    return (_, hop) => hop < Number(entries[0]);
  const networks = new BlockList();
  for (const entry of entries) {
    const [, address = "", bits] = /^([^/]*)(?:\/(\d+))?$/.exec(entry) ?? [];
    const most = isIP(address) === 4 ? 32 : 128;
    if (!isIP(address) || Number(bits ?? most) > most)
      throw new Error(`trust_proxy: ${JSON.stringify(entry)} is no address or network`);
    networks.addSubnet(address, Number(bits ?? most), most === 32 ? "ipv4" : "ipv6");
  }
  return (address = "") =>
    isIP(address) !== 0 && networks.check(address, isIP(address) === 4 ? "ipv4" : "ipv6");
}

function withoutPort(text: string): string {
  return /^\[(.*)\](?::\d+)?$/.exec(text)?.[1] ?? text.replace(/^([\d.]+):\d+$/, "$1");
}

function follow(request: Incoming, trusts: Trust): void {
  if (!trusts(request.address, 0)) return;
  // Each proxy adds to the end, so the start of the list is whatever the client made up.
  const chain = itemsOf(request.header("x-forwarded-for")).map(withoutPort).reverse();
  for (const [hop, address] of chain.entries()) {
    if (!isIP(address)) break;
    request.address = address;
    if (!trusts(address, hop + 1)) break;
  }
  const [ownScheme, ownHost] = request.origin.split("://");
  const [scheme, host] = ["proto", "host"].map((part) =>
    itemsOf(request.header(`x-forwarded-${part}`)).at(-1),
  );
  request.origin = `${scheme === "http" || scheme === "https" ? scheme : ownScheme}://${host ?? ownHost}`;
}

export function proxy(settings: ProxySettings): FeatureMaker {
  const trusts = trustOf(settings);
  return () => ({
    wrapRequest: (next) => (scope) => {
      follow(scope.request, trusts);
      return next(scope);
    },
  });
}

import { isIpv6 } from "./ip.ts";

// RFC 3986. The `URL` class is no judge here: it repairs what the RFC refuses.

const PARTS = /^(?:([^:/?#]*):)?(?:\/\/([^/?#]*))?([^#]*)(?:#(.*))?$/s;
const SCHEME = /^[a-z][a-z\d+.-]*$/i;
const AUTHORITY = /^(?:[\w.~!$&'()*+,;=:%-]*@)?(?:\[([^\]]*)\]|[\w.~!$&'()*+,;=%-]*)(?::\d*)?$/;
const FUTURE_ADDRESS = /^v[\da-f]+\.[\w.~!$&'()*+,;=:-]+$/i;
const TAIL = /^[\w.~!$&'()*+,;=:@/?%-]*$/;
const BROKEN_ESCAPE = /%(?![\da-f]{2})/i;

function isAuthority(authority: string): boolean {
  const match = AUTHORITY.exec(authority);
  if (!match) return false;
  const address = match[1];
  return address === undefined || isIpv6(address) || FUTURE_ADDRESS.test(address);
}

function isReference(text: string, needsScheme: boolean): boolean {
  const [, scheme, authority, pathAndQuery = "", fragment = ""] = PARTS.exec(text) ?? [];
  if (scheme === undefined ? needsScheme : !SCHEME.test(scheme)) return false;
  if (authority !== undefined && !isAuthority(authority)) return false;
  return TAIL.test(pathAndQuery) && TAIL.test(fragment) && !BROKEN_ESCAPE.test(text);
}

export function isUri(text: string): boolean {
  return isReference(text, true);
}

export function isUriReference(text: string): boolean {
  return isReference(text, false);
}

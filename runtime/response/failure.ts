import { STATUS_CODES } from "node:http";
import type { Failure } from "../types.ts";

export function phraseOf(status: number): string {
  return STATUS_CODES[status] ?? (status < 500 ? "Client Error" : "Server Error");
}

export function failure(status: number, hint?: string): Failure {
  return { status, message: hint ?? phraseOf(status), errors: [] };
}

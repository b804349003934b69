// In XML, the SDK reads every boolean but a plain `true` as false. That includes `1` and ` true `, which XML Schema allows,
// and an empty element. A truncation flag that is misread so would end a listing early, so it is read again from the body.
import type { Fields } from "../../common/sdk-shapes.js";
import { toReader } from "../definition/spec.js";
import type { Interceptor } from "../source/interceptor.js";

/** Gives `undefined` for a text that means neither. */
export function readXmlBoolean(text: string): boolean | undefined {
  const spelling = text.trim().toLowerCase();
  if (spelling === "true" || spelling === "1") return true;
  return spelling === "false" || spelling === "0" ? false : undefined;
}

/**
 * Corrects the flag at a dotted path of the response.
 *
 * @param isMarkerComputed Whether a function gives the next marker, and no field of the response.
 */
export function rereadFlag(path: string, isMarkerComputed = false): Interceptor {
  // An unreadable flag is taken out, so that the marker decides. But a function may give a marker only if the flag is
  // true, as for S3's ListObjects. There the flag counts as true, so the listing goes on or throws `missing-marker`.
  const ifUnreadable = isMarkerComputed ? true : undefined;
  const parents = path.split(".");
  const field = parents.pop() ?? path;
  const readHolder = parents.length > 0 ? toReader(parents.join(".")) : (response: Fields): Fields => response;
  // EC2 starts its elements' names in lower case.
  const element = new RegExp(`<${field}\\s*(?:/>|>([^<]*)<)`, "i");

  return {
    name: "rereadFlag",
    // The SDK uses up the body, so it is kept as bytes.
    async beforeDecode(httpResponse, { config }) {
      const body: unknown = httpResponse.body;
      if (!body || ArrayBuffer.isView(body) || /json|cbor/.test(httpResponse.headers?.["content-type"] ?? "")) return;
      httpResponse.body = (await config?.streamCollector?.(body)) ?? body;
    },
    afterHttpResponse(response, { httpResponse }) {
      const holder = readHolder(response) as Fields | undefined;
      const body: unknown = httpResponse.body;
      if (holder?.[field] !== false || !ArrayBuffer.isView(body)) return response;

      const document = new TextDecoder().decode(body as Uint8Array).trimStart();
      const match = document.startsWith("<") ? element.exec(document) : null;
      if (match) holder[field] = readXmlBoolean(match[1] ?? "") ?? ifUnreadable;
      return response;
    },
  };
}

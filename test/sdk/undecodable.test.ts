import { IAMClient } from "@aws-sdk/client-iam";
import { listRoles } from "aws-lazy-page/iam";
import { failureOf, wired, xml } from "./helpers.js";

const bodyWith = (CreateDate: string) =>
  xml({
    ListRolesResponse: { ListRolesResult: { IsTruncated: false, Roles: { member: { RoleName: "a", CreateDate } } } },
  });

test("a body with a value that the SDK refuses will come again, so it is not retryable", async () => {
  const iam = wired(IAMClient, () => bodyWith("the day before yesterday"));
  expect(await failureOf(listRoles(iam, {}, { retries: 3 }))).toMatchObject({
    code: "malformed-page",
    retryable: false,
  });
  expect(iam.sent).toHaveLength(1);
});

test("a body that was cut short is retryable", async () => {
  const iam = wired(IAMClient, () => bodyWith("2024-01-01T00:00:00Z").slice(0, -70));
  expect(await failureOf(listRoles(iam))).toMatchObject({ code: "malformed-page", retryable: true });
});

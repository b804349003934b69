import * as iam from "@aws-sdk/client-iam";
import { iamPaginator } from "./define.js";

/** The tags of an instance profile. */
export const listInstanceProfileTags = /* @__PURE__ */ iamPaginator("ListInstanceProfileTags", {
  op: iam.ListInstanceProfileTagsCommand,
  results: "Tags",
  pageSizeField: "MaxItems",
});

/** The tags of a virtual MFA device. */
export const listMFADeviceTags = /* @__PURE__ */ iamPaginator("ListMFADeviceTags", {
  op: iam.ListMFADeviceTagsCommand,
  results: "Tags",
  pageSizeField: "MaxItems",
});

/** The tags of an OpenID Connect provider. */
export const listOpenIDConnectProviderTags = /* @__PURE__ */ iamPaginator("ListOpenIDConnectProviderTags", {
  op: iam.ListOpenIDConnectProviderTagsCommand,
  results: "Tags",
  pageSizeField: "MaxItems",
});

/** The tags of a customer managed policy. */
export const listPolicyTags = /* @__PURE__ */ iamPaginator("ListPolicyTags", {
  op: iam.ListPolicyTagsCommand,
  results: "Tags",
  pageSizeField: "MaxItems",
});

/** The tags of a role. */
export const listRoleTags = /* @__PURE__ */ iamPaginator("ListRoleTags", {
  op: iam.ListRoleTagsCommand,
  results: "Tags",
  pageSizeField: "MaxItems",
});

/** The tags of a SAML provider. */
export const listSAMLProviderTags = /* @__PURE__ */ iamPaginator("ListSAMLProviderTags", {
  op: iam.ListSAMLProviderTagsCommand,
  results: "Tags",
  pageSizeField: "MaxItems",
});

/** The tags of a server certificate. */
export const listServerCertificateTags = /* @__PURE__ */ iamPaginator("ListServerCertificateTags", {
  op: iam.ListServerCertificateTagsCommand,
  results: "Tags",
  pageSizeField: "MaxItems",
});

/** The tags of a user. */
export const listUserTags = /* @__PURE__ */ iamPaginator("ListUserTags", {
  op: iam.ListUserTagsCommand,
  results: "Tags",
  pageSizeField: "MaxItems",
});

/** The tags of a workload identity provider. */
export const listWorkloadIdentityProviderTags = /* @__PURE__ */ iamPaginator("ListWorkloadIdentityProviderTags", {
  op: iam.ListWorkloadIdentityProviderTagsCommand,
  results: "Tags",
  pageSizeField: "MaxItems",
});

/** The tags of a workload identity template. */
export const listWorkloadIdentityTemplateTags = /* @__PURE__ */ iamPaginator("ListWorkloadIdentityTemplateTags", {
  op: iam.ListWorkloadIdentityTemplateTagsCommand,
  results: "Tags",
  pageSizeField: "MaxItems",
});

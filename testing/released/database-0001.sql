-- What the release with migration 0001_initial stored for one campaign: its schema public, by pg_dump --inserts.

CREATE TYPE public."CampaignState" AS ENUM (
    'queued',
    'running',
    'finished',
    'cancelled',
    'errored'
);

CREATE TYPE public."FailureState" AS ENUM (
    'open',
    'fixed',
    'regressed',
    'ignored'
);

CREATE TYPE public."JobKind" AS ENUM (
    'list',
    'replay',
    'explore',
    'minimize'
);

CREATE TYPE public."Role" AS ENUM (
    'read',
    'write'
);

CREATE TYPE public."WebhookFormat" AS ENUM (
    'json',
    'slack'
);

CREATE TABLE public."Bundle" (
    id text NOT NULL,
    "projectId" text NOT NULL,
    digest text NOT NULL,
    size integer NOT NULL,
    bytes bytea NOT NULL,
    "createdAt" timestamp(3) with time zone DEFAULT CURRENT_TIMESTAMP NOT NULL
);

CREATE TABLE public."Campaign" (
    id text NOT NULL,
    "projectId" text NOT NULL,
    "bundleId" text NOT NULL,
    state public."CampaignState" DEFAULT 'queued'::public."CampaignState" NOT NULL,
    options jsonb NOT NULL,
    grep text,
    commit text,
    branch text,
    pool text NOT NULL,
    nightly text,
    "requestId" text,
    "nextSeed" double precision DEFAULT 0 NOT NULL,
    schedules double precision DEFAULT 0 NOT NULL,
    orderings integer DEFAULT 0 NOT NULL,
    "testsDone" integer DEFAULT 0 NOT NULL,
    error text,
    runs double precision DEFAULT 0 NOT NULL,
    "testCount" integer DEFAULT 0 NOT NULL,
    failures integer DEFAULT 0 NOT NULL,
    "createdAt" timestamp(3) with time zone DEFAULT CURRENT_TIMESTAMP NOT NULL,
    "startedAt" timestamp(3) with time zone,
    "finishedAt" timestamp(3) with time zone
);

CREATE TABLE public."CampaignTest" (
    id text NOT NULL,
    "campaignId" text NOT NULL,
    "position" integer NOT NULL,
    entry jsonb NOT NULL,
    "issuedTo" double precision NOT NULL,
    "countedTo" double precision NOT NULL,
    runs double precision DEFAULT 0 NOT NULL,
    "workSeconds" double precision DEFAULT 0 NOT NULL,
    "busyUntilMs" double precision DEFAULT 0 NOT NULL,
    cursor text,
    done boolean DEFAULT false NOT NULL,
    tally jsonb NOT NULL,
    report jsonb NOT NULL
);

CREATE TABLE public."Delivery" (
    id text NOT NULL,
    "webhookId" text NOT NULL,
    body text NOT NULL,
    attempts integer DEFAULT 0 NOT NULL,
    "dueAt" timestamp(3) with time zone DEFAULT CURRENT_TIMESTAMP NOT NULL
);

CREATE TABLE public."Failure" (
    id text NOT NULL,
    "projectId" text NOT NULL,
    signature text NOT NULL,
    state public."FailureState" DEFAULT 'open'::public."FailureState" NOT NULL,
    test text NOT NULL,
    file text NOT NULL,
    kind text NOT NULL,
    message text NOT NULL,
    explanation text NOT NULL,
    words text NOT NULL,
    hits double precision DEFAULT 0 NOT NULL,
    runs double precision DEFAULT 0 NOT NULL,
    "hitRate" double precision DEFAULT 0 NOT NULL,
    sightings integer DEFAULT 0 NOT NULL,
    departures integer NOT NULL,
    "smallestIn" text NOT NULL,
    "latestIn" text NOT NULL,
    "firstSeenAt" timestamp(3) with time zone DEFAULT CURRENT_TIMESTAMP NOT NULL,
    "lastSeenAt" timestamp(3) with time zone DEFAULT CURRENT_TIMESTAMP NOT NULL,
    "changedAt" timestamp(3) with time zone DEFAULT CURRENT_TIMESTAMP NOT NULL
);

CREATE TABLE public."Job" (
    id text NOT NULL,
    "campaignId" text NOT NULL,
    "testId" text,
    kind public."JobKind" NOT NULL,
    queue text NOT NULL,
    priority integer NOT NULL,
    input jsonb NOT NULL,
    attempts integer DEFAULT 0 NOT NULL,
    output jsonb,
    error text,
    "doneAt" timestamp(3) with time zone
);

CREATE TABLE public."Nightly" (
    id text NOT NULL,
    "projectId" text NOT NULL,
    name text NOT NULL,
    cron text NOT NULL,
    timezone text NOT NULL,
    branch text NOT NULL,
    pool text NOT NULL,
    options jsonb NOT NULL,
    "nextSeed" double precision DEFAULT 0 NOT NULL,
    "nextAt" timestamp(3) with time zone NOT NULL,
    skipped text
);

CREATE TABLE public."Occurrence" (
    id text NOT NULL,
    "failureId" text NOT NULL,
    "testId" text NOT NULL,
    signature text NOT NULL,
    hits double precision NOT NULL,
    replayed boolean NOT NULL,
    "isNew" boolean NOT NULL,
    departures integer NOT NULL,
    finding jsonb NOT NULL,
    diagnosis jsonb NOT NULL,
    "createdAt" timestamp(3) with time zone DEFAULT CURRENT_TIMESTAMP NOT NULL
);

CREATE TABLE public."Presence" (
    "failureId" text NOT NULL,
    branch text NOT NULL,
    present boolean NOT NULL,
    "campaignId" text NOT NULL,
    "bundleId" text NOT NULL,
    options jsonb NOT NULL,
    clean jsonb NOT NULL
);

CREATE TABLE public."Project" (
    id text NOT NULL,
    name text NOT NULL,
    "createdAt" timestamp(3) with time zone DEFAULT CURRENT_TIMESTAMP NOT NULL,
    "defaultBranch" text
);

CREATE TABLE public."Session" (
    hash text NOT NULL,
    "tokenHash" text NOT NULL,
    "isTicket" boolean NOT NULL,
    "expiresAt" timestamp(3) with time zone NOT NULL
);

CREATE TABLE public."Token" (
    id text NOT NULL,
    "projectId" text NOT NULL,
    role public."Role" NOT NULL,
    label text,
    hash text NOT NULL,
    "createdAt" timestamp(3) with time zone DEFAULT CURRENT_TIMESTAMP NOT NULL
);

CREATE TABLE public."Webhook" (
    id text NOT NULL,
    "projectId" text NOT NULL,
    url text NOT NULL,
    format public."WebhookFormat" NOT NULL,
    events text[],
    secret text NOT NULL,
    "lastResult" text,
    "createdAt" timestamp(3) with time zone DEFAULT CURRENT_TIMESTAMP NOT NULL
);

CREATE TABLE public."Worker" (
    id text NOT NULL,
    pool text NOT NULL,
    slots integer NOT NULL,
    "seenAt" timestamp(3) with time zone NOT NULL
);

CREATE TABLE public._prisma_migrations (
    id character varying(36) NOT NULL,
    checksum character varying(64) NOT NULL,
    finished_at timestamp with time zone,
    migration_name character varying(255) NOT NULL,
    logs text,
    rolled_back_at timestamp with time zone,
    started_at timestamp with time zone DEFAULT now() NOT NULL,
    applied_steps_count integer DEFAULT 0 NOT NULL
);

INSERT INTO public."Bundle" VALUES ('01a2a450-c5a2-74ea-ac74-8999adaa78d9', '01a2a450-c597-73be-9f55-4f3fb97b0e7e', 'abcf71b69e75b542ca993bb9f3510f68b4a8147daa0fb89749ad8fcae4eaac4f', 3895, '\x484544444c450001d4b5f4ca1efcd991d4ef8b1fbe9c7484e56aa26cde8596324d71b7c9d8b536f01f8b08000000000000ffed1b6b73db36f2af209c9b9a9ca2b4de2f8faf03c98aebb88e9bb8a99b581a1f454116638a5449c88eeaeabfdf2c408000453976af33e975920f0a092c16fbc662b97eb066414853ab77f5602d3d36b77ad6c48b6e5d4653e62e3ea616b6fc784aad9e65cf5691cf823842f6f5f59c4ea721c528a1bfad82843ae86114dd7909babef613ea318a0ed1f9e423f5992bde0fe4f494ce7e4ae2653e3fa5b320a2304613b6567037949ddf47307c44533f07cfc7011ce69260c9e2a464e16b6f41d35d2bf9a4bee8a72466f1f9cc80e7636cbda4e733053af7d20c4d0eba94706e3e6b7013790b1089cdbce486328ceebc70451d74f8ef5c226a6e6401f4c8c2e841c061e4c7d12cb85925de24a43dc49215451b4721a7e90270cf2250478a114d128e5ae9ebfa3a88026673252114cc90cd41d83c89ef01faaa323e801996ac0508420965ab2442b3087df30db2132e47bb82d12cbada12b13d8b9cabca78ecd8b3081da28ae3704238ca0df23de6cf914d1d895a6d8b0ed1151d634405e428da2896fc78b188a35717b0ab3fc168114f336909c373c3609278c9daf6270efafe7b9dd5cc2225b7db3c2de229fae30fce8d3f29e1c69f64dcd8007988227a9fef7b164f5721b51dc7a59f9671c252411bff95438f332e90564ad916087443f1c29033ce51cce204d900c9cd2988f8acc0bd6d460003267443590f00af6000a41dad1674cb9274d12fd780886b9cc518cd92788111fde4d325c3684a533fa7086c09e6c14ac0fee31907478787876864c5dc3b4616887b7b56ea6c642909710643cad02d5da378b6edcd7c3327e3596cff427749d7f7c290537d4bd70e5005985e1c1e66f4ab9586c404b812962dbc27891757b7745d10d90b7b2ae2513144d9424eb0af030c03989baf1462e6fa5696c86243f22c1e5e9c81d417f114a3207d1d4fe9593ca518099d72b232fda2436e482f0e51b40a43f4bd0abcb61ecc0093e3a01e7ad8605db53610b1bf8f4e6688cd290a1660763441410a5615c5538afc78b1f4583009c280ad612f8ae204b13980a4288a19f22234bc38cb30c12182d8dc6368eea56842690441eb8e268c4e118b918706d2a539e82a0da21be4a1be37a1e1771912b927a04abc289dc5c902d9814b5d34b220ce09ef1b597c13a0816f9452e66060843f66b846d694cebc5508e6c762cea6a260642d3822e9b0238b5bde36df2eb771a50850eb8b2c7cc0ff6e4e13d7c076245734a860de435cbb255e887a999e31ecba88a7a3c8019b1945fbfbc8f3fd781531d7ff980a73c9c2dc7536c10d52464d9bbbd3c8d2175976c6ac72b6ecdd250a831f7a698ae4fb43ee2be25ff17dfb9f82900f132ff4221f8ebeca811cf3e32865c9ca6771620771cdd13702fb7283181da220aea9151bf9e0a5ebc847de746a7b0ba0d158cbf1a2099dc5096ce8dd7b01cb0337bcd9f556add9e8542a552c77b2475642bd292848b83d1fcfc8769c831c7d19be66a5da6cd46b9dba8eef3e09182d47880e257ddfa28c03a7c8e5461d0b42f959acb005ef790ee6a00734b2562945294b0208b307dc526ee2700a899b301378cb8e1508e80f805d9e33b63e89b3238652150029cd880044332a7338c825ae6129b7399a2ea4b9a99d2d3b8fe81498ae1778e2be0e96a9e8e4af454261e201ddc7c92d4d8e3ce6a10ddf32d380885af6c812efdfd14f8c269117f6c08f7b62d5359b837ad391e5e8d4e72ea3919f53a4d1af76f398ddeab63acd4ea3891161f122f05337657142ed72989c6c07c371ff38a630f6a64f42e438e85b54759c6d8966628867339aa43d2f0c41d319423e685fc19a07e4ba2e980e64fb23ab67280e6d70761af476f9b8308e9f927811a4d44d681a8777d4765c88bfb698b49589d80e364cd07174541bbc83204d157f25451c2d9064585b81a651345622356e4299fd705a8cb0cbcf6dbb1090619baa343a2f4d69c29e6ebc027e64396e76802867006b7e0907e8335c6196ee2f8570343f78403104a467a0a1773462060690cc733000bcbe3ea5ece76041e315eba134a474f92c64c18226e59c5d728ff92ba2c5030ae227e211effad2b315a39f304a97de7df42c24fb10ea05263d2454abad56bbdeae553097bc0de9c5324e03500acece463bcfcdc579a81b6a8eaad9ad769add6ea78bf9f5c6346a9911d8419cc599b2b3afd568369b9d4aad8995eb41ee7d6504b11c46e286c3bb0a37c41d70dc0eec6aa562f8efd3903ace5812cc1dc8a5bfadbcd09650d9218c518ddf789ca27ceb956eb7d5ae36ea4abe61ecdf3e26dc2b0fa3c918eeb13a9e46bb5a6bb72bb58e102e3703bbc8f20ea0f16e79b79add66abd2e93c26ef1c865b5d99f47210cfbd0fd8fc7198890ec339df809c1df7631c445b4c3d6fffc913f6f73eb3bf50f8b62ebbdd4ea5d56c74735d2adfdea9cdfca0ad15dca5d5a8342bed7653e8ea2462f51a49126f6def06ba987b099d72a8fe8a9fbe0da07ba77aebad76b5de6e340bee64d8670e7255c1a83a7617deb2447c1a1cc4f85d38804a11291f8378f7f6477b64b9fbda91ace97c4199678fcc8a211c5bab2404dbd093b79e21df0d4c8f2cfa298013c1c945a33baeb62037f3209ad24f76a7d1ad559bdd761ba39917a654a329f17c9ac2d55f5b0e89d378a7e3375b9d7ab3dea8e6c6e2459c12b8e44e91c72f852bb8c98a40f9880d65853e236c575aad46abdaeeb631b2cb54af03c8f3ddde8541d7c932f422977d62cf51c9c85ab15987cbdc6549b0b0cb045f4a66bb53eb543a957a07170fb29f3c363708d64025bdff71f7fff500d2d90041ff792ac140e68c528ceab9eae07fdb39401bc7c2d6c25b5abd072b8d5789cfcbd82a9be595ebcc682dac5f862d2c0fde3c59b670a1ee3de6b8974174935a3debe039ffc890900342b21ffc9e9037f81d21eff0192167f80d216fc4c41921f3013e27e4669083cba941b7cf17a9f75f00d17b824f093939206430c51e21a7f07a9a2ffaa09e88d8ed849013b9e560dec73e0c5e107201d3e7e20950e04b422ec5d33121c77c89c0c0c7ce01784008103a085f029a4716e7f8f918e73d1fcbd00832ab2fc5e30919bcd48400527cf93329884582120f9e266aec1cc6ce38b9060e3220515f2ce2dbdff609b9e503f5be041c0c408e1782704ea9643d63504e5c8a1ffe7a0c52bd285976aac45bb60c38173f5c2dead5247a78343f55e2120ce121800e09190a44fcf50d9078095be71a6bf58180da1121af61df5a5f2e1fb487a5ebdf2be2b4f52db9bec1d76744823ccf3f0ef16f7d42ee61e2eda7be300c304c1065d41774dff409b90188c1efd988844876bcfb84f8a00750ec6039c807e1fd2e03cadc416dc3f7ce161d37fb9adc737b848d72fa8e80cb33a1910234d7c8aa0f42e07292c67e7724045530762e2da9c5611199319ba9bc60331c8e3b98d4c850a02f58de4e7cbb7e80e87d6e40e779c01108e5f447137c78542a3a4351f34c74929563d38eb724c027cef4155bcc17402471d5977f42e06799ff6f49ee71b91ab3baabed9470bee271a57e015ab6cda07df1143df327a9e750e879203cb210e2b8f82fc1a3ca264474dd454bf5f851b59e16492b181ae7555acc96ec0a613737af7365fb8509fe4309a11a41fc350f9239057cecbd3ccc2f4da73e2ed87009ef776f7277242224a9f82e683a574cc10fe1514d18ba2907aea2e3a768f57640c8ed40e9f5f7a1f0df8240f83e854c40d2f74e83e363b9e072e3785c706766c850b60a14b11f8550ce33c96c99067f2d585b41811c58a5389fa1a8a035839848f3a1036bb3c1aa1bc2f71226b242f6fc6688e7773b3ca369e16b53c1f39a0abeecd7f57fec979c277c77f83b7d73c8abfbba67ff05e5de29ef459a50e89558529fe1e7d4c7ef82bc386e5efdebb54ea75aeb76b0dac01ef1a0947f62e41ad257d59acd46a75eafb7b5ea1745cb24f0f9076e9aa25990a4e5750c1353bbd26ad73bf58a64aabc32a080948a3c9f9aa5c91c867f24e5b4e41ca8816245b1b02c65b17fab2fcb067821d07159dca7b686eb202b18fe89d2415981c0380a3e5b1f28b9bafea9fbab962ae499d0336f81dae1c6b1ee0fcb6f54f94536cb1b866c50cc02f8ab2a0ff0347300046c6520eb3e21ebbeca40f68f8a17edb293dfb84a9f1673fd778acf5c28aa34517a2bdf09fc78427d6e162a86649014ae29afcc84618c2d516f345a29f502d4d7cce16be6f03573f867640e5fa079e5efdc89a26b3365ab498f462c596b34df0477d436bb2efef7d3588badeefed6eeffef077459d97a50ed17cfb72f50ac06028f96c7daa1ed11729c1d824a7f0fc617979ef5a476c362bfa0d92ba8c5ecbc4d30efaaddd91d58da19281bf6f6c0c7f64adbffb2d6bc023cefef530bec27f5f765a7c9d647a69e250281ec10e2edd17b5a0fd0dec128ca408ce61f0d506bef31a0b3fe1e0d5274f01840d915450382110324efd2415eaafa74f41566278eb158b5e268f0667433c0f9f54b800a8736660b0d353a1c6f993180a55d4938775fb3c73d1e7df8dd684f36d1ec3da18706be666add31dad77ca327c3ec4bd9d5d452e85e193fa37545239ff7a8eca63d6f51d1da4c8c9e93f12e2ef4160ea30fc36c0ad9e4ed1866db8701e6ed5a33dee2481ac6131a353295681d193b7b2f767159eca4e02d135a6f84fc80bda7f540ecc9bc837fbce65faa71e1b07730da83ee86bdcf74365c55c6655a7dbc0161b76864662f1855dd041a13b269a094873d680ed853ad013b3b03b2f465e7c7fd22e6c2577c110a8debb48a849f0b023bcb2c628528a408ff5605933dd86acf289748532b298b94491799f50fb3ce01a702c7a2b6c85e1d5eb6d8e3458a7c4ebc42c542142c247056add025a4521c4d3c464af968583593c37c1dcf028d7ccf9813799da040e560f200cfec2ccfe9ad0db652103a1cf9b2070ad2b7c29f11d6ea636cc95c12e6b5fcad36c696acf4f029a3e6de1a634bf53e9660ae56c7d85225afedf5cd31b6546f5fd9fa3600c83f0d0000a35744cc664d51658c35c6d852ed7c65f83b636ca93f15d8c2cf67650752197e0e201b36cbf083f8545764190017bd6caa2b03e8820264d34e0940bd32c696eab92a231284ac9aeeca0080c8bc9ab9ada5069f978d4e6518bae30db67854e4b6a63b877759bd9fd45f554e7e486fa6b5eedaabfdb27e7bfcb2f2fea2df3d39feb09ed42a37af6acdbb0fc7ef5a72fed7fadbd85ffc32fff0c359747ebfec4f8fbbccbb7cfdfb8fd1ebcaa4fe2a3cfd617ae72f58e8dfbe9d4f8f87e9c911494f862f2b935a75f9be7eb69a1c77e71f06f3faa4fe2af9f0ebabe1fb5fdfce7f1c90fbd30b929c1c0d97e7f7f1a1852d196fad9ef5a1d64d3f90f8d0da6cfe0bf4898bc5773b0000', '2026-12-23 19:11:26.626+00');

INSERT INTO public."Campaign" VALUES ('01a2a450-c5f5-77b8-97f5-7445c9207992', '01a2a450-c597-73be-9f55-4f3fb97b0e7e', '01a2a450-c5a2-74ea-ac74-8999adaa78d9', 'finished', '{"runs": 20, "seed": 0, "depth": 3, "races": false, "faults": false, "reduce": false, "reload": false, "maxSpins": 32, "maxSteps": 100000, "strategy": "portfolio", "keepGoing": false, "timeoutMs": 5000, "maxStallMs": 5, "maxLatencyMs": 1000, "maxPreemptions": 20000000, "maxSpuriousWakeups": 1}', NULL, '4f9c2ab71e', 'main', 'default', NULL, '90998706-924d-430a-8e86-a43d5fa5ec8c', 20, 17, 7, 5, NULL, 36, 5, 4, '2026-12-23 19:11:26.709+00', '2026-12-23 19:11:27.38+00', '2026-12-23 19:11:29.757+00');

INSERT INTO public."CampaignTest" VALUES ('01a2a450-c871-74e8-b45e-3c52d177a28b', '01a2a450-c5f5-77b8-97f5-7445c9207992', 4, '{"file": "cart.test.ts", "name": "cart.test.ts > cart > the price comes first", "title": "cart > the price comes first", "ordinal": 0}', 20, 20, 2, 0.008385715000000345, 1798053089455, NULL, true, '{"runs": 2, "steps": 7, "sketch": [[39592730646719, 1, 0], [2408841313162998, 1, 1]], "seconds": 0.008385715000000345, "findings": [{"hits": 1, "kind": "error", "seed": 1, "token": "h1_9t77adYPwawdA8fNyrYOAaCNBugHBQEAANy-_1gAWBdn", "strategy": "guided", "signature": "bc43f901ab0e004f"}], "exhausted": false, "firstSeed": 0, "orderings": {"pairs": [], "points": [{"site": {"file": "cart.test.ts", "line": 6}, "label": "expect(await Promise.race([io(''price'', () => ''price''), io(''stock'', () => ''stock'')])).toBe(''price'');"}]}, "sometimes": []}', '{"file": "cart.test.ts", "runs": 2, "test": "cart.test.ts > cart > the price comes first", "steps": 7, "seconds": 0.008385715000000345, "coverage": {"curve": [{"runs": 1, "orderings": 0, "schedules": 1}, {"runs": 2, "orderings": 0, "schedules": 2}], "estimate": {"newOrdering": 0, "newSchedule": 1, "schedulesLeft": null}, "orderings": {"pairs": [], "sites": [], "oneWay": 0, "bothWays": 0}, "schedules": 2, "sometimes": []}, "failures": [], "exhausted": false}');
INSERT INTO public."CampaignTest" VALUES ('01a2a450-c871-74e8-b45e-38111fff4f7a', '01a2a450-c5f5-77b8-97f5-7445c9207992', 3, '{"file": "bank.test.mjs", "name": "bank.test.mjs > an asset and a computed import", "title": "an asset and a computed import", "ordinal": 3}', 20, 20, 20, 0.06847365700000001, 1798053088698, NULL, true, '{"runs": 20, "steps": 180, "sketch": [[4501090565422439, 20, 0]], "seconds": 0.06847365700000001, "findings": [], "exhausted": false, "firstSeed": 0, "orderings": {"pairs": [], "points": [{"site": {"file": "bank.test.mjs", "line": 29}, "label": "const name = (await readFile(new URL(''./plan.txt'', import.meta.url), ''utf8'')).trim();"}, {"site": {"file": "bank.test.mjs", "line": 30}, "label": "assert.equal((await import(new URL(`./${name}.mjs`, import.meta.url))).fee, 3);"}]}, "sometimes": []}', '{"file": "bank.test.mjs", "runs": 20, "test": "bank.test.mjs > an asset and a computed import", "steps": 180, "seconds": 0.06847365700000001, "coverage": {"curve": [{"runs": 1, "orderings": 0, "schedules": 1}, {"runs": 2, "orderings": 0, "schedules": 1}, {"runs": 3, "orderings": 0, "schedules": 1}, {"runs": 5, "orderings": 0, "schedules": 1}, {"runs": 7, "orderings": 0, "schedules": 1}, {"runs": 10, "orderings": 0, "schedules": 1}, {"runs": 14, "orderings": 0, "schedules": 1}, {"runs": 20, "orderings": 0, "schedules": 1}], "estimate": {"newOrdering": 0, "newSchedule": 0, "schedulesLeft": 0}, "orderings": {"pairs": [], "sites": [], "oneWay": 0, "bothWays": 0}, "schedules": 1, "sometimes": []}, "failures": [], "exhausted": false}');
INSERT INTO public."CampaignTest" VALUES ('01a2a450-c871-74e8-b45e-35ed5b7022e5', '01a2a450-c5f5-77b8-97f5-7445c9207992', 2, '{"file": "bank.test.mjs", "name": "bank.test.mjs > threads", "title": "threads", "ordinal": 2}', 20, 20, 3, 0.07410398499999973, 1798053088591, NULL, true, '{"runs": 3, "steps": 29, "sketch": [[2035803292982640, 1, 1], [2424942665230710, 1, 2], [4027451767710374, 1, 0]], "seconds": 0.07410398499999973, "findings": [{"hits": 1, "kind": "error", "seed": 2, "token": "h1_q5HjHvYT0cJTCvaliP4GAqCNBugHBQEAAPP50hzxrJYeANbJv3rcvv9YANS4yCSf58pYAKySrHrUuMgkANzG20qskqx68x1i", "strategy": "guided", "signature": "078b5472221297e2"}], "exhausted": false, "firstSeed": 0, "orderings": {"pairs": [[0, 1, 0, 2], [1, 0, 1, 1]], "points": [{"site": {"file": "bank.test.mjs", "line": 24}, "label": "await Promise.all([0, 1].map(() => once(new Worker(new URL(''./count.mjs'', import.meta.url), { workerData }), ''exit'')));"}, {"site": {"file": "count.mjs", "line": 2}, "label": "Atomics.store(workerData, 0, Atomics.load(workerData, 0) + 1);"}]}, "sometimes": []}', '{"file": "bank.test.mjs", "runs": 3, "test": "bank.test.mjs > threads", "steps": 29, "seconds": 0.07410398499999973, "coverage": {"curve": [{"runs": 1, "orderings": 1, "schedules": 1}, {"runs": 2, "orderings": 2, "schedules": 2}, {"runs": 3, "orderings": 2, "schedules": 3}], "estimate": {"newOrdering": 0.3333333333333333, "newSchedule": 1, "schedulesLeft": null}, "orderings": {"pairs": [{"first": 0, "second": 1, "bothWays": true}], "sites": [{"site": {"file": "bank.test.mjs", "line": 24}, "label": "await Promise.all([0, 1].map(() => once(new Worker(new URL(''./count.mjs'', import.meta.url), { workerData }), ''exit'')));"}, {"site": {"file": "count.mjs", "line": 2}, "label": "Atomics.store(workerData, 0, Atomics.load(workerData, 0) + 1);"}], "oneWay": 0, "bothWays": 1}, "schedules": 3, "sometimes": []}, "failures": [], "exhausted": false}');
INSERT INTO public."CampaignTest" VALUES ('01a2a450-c86f-722f-8981-8b7b5a2b5cd5', '01a2a450-c5f5-77b8-97f5-7445c9207992', 0, '{"file": "bank.test.mjs", "name": "bank.test.mjs > deposits", "title": "deposits", "ordinal": 0}', 20, 20, 4, 0.05468020299999989, 1798053087563, NULL, true, '{"runs": 4, "steps": 36, "sketch": [[293824627465301, 1, 1], [1116568445387505, 1, 2], [1367271026153077, 1, 0], [4398869866844762, 1, 3]], "seconds": 0.05468020299999989, "findings": [{"hits": 1, "kind": "error", "seed": 3, "token": "h1_gvOOb_YT7p8NCdb0h7YBA6CNBugHBQEAANy-_1if58pYANS4yCTcvv9YAKGr2HLUuMgkAMD9gHChq9hyAJvR4yrA_YBwUSI7", "strategy": "guided", "signature": "ccf08bd276a8e659"}], "exhausted": false, "firstSeed": 0, "orderings": {"pairs": [[0, 1, 2, 2], [0, 2, 0, 2], [1, 0, 1, 2], [1, 2, 0, 2], [2, 1, 1, 2]], "points": [{"site": {"file": "account.cjs", "line": 7}, "label": "const before = await this.io(''read'', () => this.balance);"}, {"site": {"file": "account.cjs", "line": 8}, "label": "await this.io(''write'', () => (this.balance = before + amount));"}, {"site": {"file": "bank.test.mjs", "line": 13}, "label": "await Promise.all([account.add(1), sleep(100).then(() => account.add(1))]);"}]}, "sometimes": []}', '{"file": "bank.test.mjs", "runs": 4, "test": "bank.test.mjs > deposits", "steps": 36, "seconds": 0.05468020299999989, "coverage": {"curve": [{"runs": 1, "orderings": 2, "schedules": 1}, {"runs": 2, "orderings": 4, "schedules": 2}, {"runs": 3, "orderings": 5, "schedules": 3}, {"runs": 4, "orderings": 5, "schedules": 4}], "estimate": {"newOrdering": 0, "newSchedule": 1, "schedulesLeft": null}, "orderings": {"pairs": [{"first": 0, "second": 1, "bothWays": true}, {"first": 0, "second": 2, "bothWays": false}, {"first": 1, "second": 2, "bothWays": true}], "sites": [{"site": {"file": "account.cjs", "line": 7}, "label": "const before = await this.io(''read'', () => this.balance);"}, {"site": {"file": "account.cjs", "line": 8}, "label": "await this.io(''write'', () => (this.balance = before + amount));"}, {"site": {"file": "bank.test.mjs", "line": 13}, "label": "await Promise.all([account.add(1), sleep(100).then(() => account.add(1))]);"}], "oneWay": 1, "bothWays": 2}, "schedules": 4, "sometimes": []}, "failures": [], "exhausted": false}');
INSERT INTO public."CampaignTest" VALUES ('01a2a450-c870-73df-972f-555390888330', '01a2a450-c5f5-77b8-97f5-7445c9207992', 1, '{"file": "bank.test.mjs", "name": "bank.test.mjs > locks", "title": "locks", "ordinal": 1}', 20, 20, 7, 0.03224883099999988, 1798053087622, NULL, true, '{"runs": 7, "steps": 52, "sketch": [[171527002947200, 1, 2], [1400766495984515, 1, 0], [1541112966084603, 1, 5], [1692215309405118, 1, 6], [1904814082523743, 1, 3], [2354682007145855, 1, 4], [2810233474599207, 1, 1]], "seconds": 0.03224883099999988, "findings": [{"hits": 1, "kind": "deadlock", "seed": 6, "token": "h1_sv60YvYT7-FuBNi6n6oDBqCNBugHBQEAAKPexGEAAPGslh6j3sRhAI-56h-f58pYJw2d", "strategy": "guided", "signature": "1f38b8eaa160aa6c"}], "exhausted": false, "firstSeed": 0, "orderings": {"pairs": [], "points": [{"site": {"file": "bank.test.mjs", "line": 19}, "label": "await Promise.all([spawn(() => a.with(() => b.with(() => {}))).join(), spawn(() => b.with(() => a.with(() => {}))).join()]);"}]}, "sometimes": []}', '{"file": "bank.test.mjs", "runs": 7, "test": "bank.test.mjs > locks", "steps": 52, "seconds": 0.03224883099999988, "coverage": {"curve": [{"runs": 1, "orderings": 0, "schedules": 1}, {"runs": 2, "orderings": 0, "schedules": 2}, {"runs": 3, "orderings": 0, "schedules": 3}, {"runs": 5, "orderings": 0, "schedules": 5}, {"runs": 7, "orderings": 0, "schedules": 7}], "estimate": {"newOrdering": 0, "newSchedule": 1, "schedulesLeft": null}, "orderings": {"pairs": [], "sites": [], "oneWay": 0, "bothWays": 0}, "schedules": 7, "sometimes": []}, "failures": [], "exhausted": false}');

INSERT INTO public."Failure" VALUES ('01a2a450-cafc-764c-b5b6-3775728a79ac', '01a2a450-c597-73be-9f55-4f3fb97b0e7e', 'ccf08bd276a8e659', 'open', 'bank.test.mjs > deposits', 'bank.test.mjs', 'error', '1 == 2', 'Fails when "read" at account.cjs:7 takes 100 ms or more, so that "setTimeout 100 ms" at bank.test.mjs:13 fires first.', 'bank.test.mjs > deposits
1 == 2', 1, 4, 0.25, 1, 1, '01a2a450-c5f5-77b8-97f5-7445c9207992', '01a2a450-c5f5-77b8-97f5-7445c9207992', '2026-12-23 19:11:27.997+00', '2026-12-23 19:11:27.991+00', '2026-12-23 19:11:27.997+00');
INSERT INTO public."Failure" VALUES ('01a2a450-cc02-75ce-8c60-bb52b24c85d1', '01a2a450-c597-73be-9f55-4f3fb97b0e7e', '1f38b8eaa160aa6c', 'open', 'bank.test.mjs > locks', 'bank.test.mjs', 'deadlock', 'Deadlock: task 1 → task 2 → task 1 each wait for the next.
  task 1 waits for "lock" at bank.test.mjs:19, held by task 2 since bank.test.mjs:19
  task 2 waits for "lock" at bank.test.mjs:19, held by task 1 since bank.test.mjs:19
  main waits for "join task 1" at bank.test.mjs:19
  task 3 waits for "join task 2" at bank.test.mjs:19', 'Fails when "start" at bank.test.mjs:19 in task 2 runs before "lock" at bank.test.mjs:19 in task 1 runs, and "lock" at bank.test.mjs:19 in task 2 runs before "lock" at bank.test.mjs:19 in task 1 runs.', 'bank.test.mjs > locks
deadlock: task 1 → task 2 → task 1 each wait for the next.
  task 1 waits for "lock" at bank.test.mjs:19, held by task 2 since bank.test.mjs:19
  task 2 waits for "lock" at bank.test.mjs:19, held by …', 1, 7, 0.14285714285714285, 1, 2, '01a2a450-c5f5-77b8-97f5-7445c9207992', '01a2a450-c5f5-77b8-97f5-7445c9207992', '2026-12-23 19:11:28.258+00', '2026-12-23 19:11:28.257+00', '2026-12-23 19:11:28.258+00');
INSERT INTO public."Failure" VALUES ('01a2a450-d0ad-7612-860b-d9567fbb23c0', '01a2a450-c597-73be-9f55-4f3fb97b0e7e', '078b5472221297e2', 'open', 'bank.test.mjs > threads', 'bank.test.mjs', 'error', '1 == 2', 'Fails when "Atomics.load" at count.mjs:2 in worker 2 runs before "Atomics.store" at count.mjs:2 in worker 1 runs.', 'bank.test.mjs > threads
1 == 2', 1, 3, 0.3333333333333333, 1, 1, '01a2a450-c5f5-77b8-97f5-7445c9207992', '01a2a450-c5f5-77b8-97f5-7445c9207992', '2026-12-23 19:11:29.453+00', '2026-12-23 19:11:29.452+00', '2026-12-23 19:11:29.453+00');
INSERT INTO public."Failure" VALUES ('01a2a450-d1c2-70eb-953c-edcd20519a14', '01a2a450-c597-73be-9f55-4f3fb97b0e7e', 'bc43f901ab0e004f', 'open', 'cart.test.ts > cart > the price comes first', 'cart.test.ts', 'error', 'expected ''stock'' to be ''price'' // Object.is equality', 'Fails when "stock" at cart.test.ts:6 completes before "price" at cart.test.ts:6 completes.', 'cart.test.ts > cart > the price comes first
expected ''stock'' to be ''price'' // object.is equality', 1, 2, 0.5, 1, 1, '01a2a450-c5f5-77b8-97f5-7445c9207992', '01a2a450-c5f5-77b8-97f5-7445c9207992', '2026-12-23 19:11:29.73+00', '2026-12-23 19:11:29.729+00', '2026-12-23 19:11:29.73+00');

INSERT INTO public."Nightly" VALUES ('01a2a450-d317-72cb-8e06-074558aa5b2c', '01a2a450-c597-73be-9f55-4f3fb97b0e7e', 'yearly', '0 3 29 2 *', 'UTC', 'main', 'default', '{"runs": 500, "seed": 0, "depth": 3, "races": false, "faults": false, "reduce": false, "reload": false, "maxSpins": 32, "maxSteps": 100000, "strategy": "portfolio", "keepGoing": true, "timeoutMs": 5000, "maxStallMs": 5, "maxLatencyMs": 1000, "maxPreemptions": 20000000, "maxSpuriousWakeups": 1}', 0, '2028-02-29 03:00:00+00', NULL);

INSERT INTO public."Occurrence" VALUES ('01a2a450-cb4a-70bc-96f8-7453f842f10d', '01a2a450-cafc-764c-b5b6-3775728a79ac', '01a2a450-c86f-722f-8981-8b7b5a2b5cd5', 'ccf08bd276a8e659', 1, false, true, 1, '{"hits": 1, "kind": "error", "seed": 3, "token": "h1_gvOOb_YT7p8NCdb0h7YBA6CNBugHBQEAANy-_1if58pYANS4yCTcvv9YAKGr2HLUuMgkAMD9gHChq9hyAJvR4yrA_YBwUSI7", "strategy": "guided", "signature": "ccf08bd276a8e659"}', '{"code": "assert.equal(account.balance, 2);", "site": {"file": "bank.test.mjs", "line": 14}, "twin": [{"code": "const before = await this.io(''read'', () => this.balance);", "kind": "effect", "site": {"file": "account.cjs", "line": 7}, "task": "main", "label": "read", "timeMs": 0}, {"code": "const before = await this.io(''read'', () => this.balance);", "kind": "io", "site": {"file": "account.cjs", "line": 7}, "task": "main", "label": "read", "timeMs": 0}, {"code": "await this.io(''write'', () => (this.balance = before + amount));", "kind": "effect", "site": {"file": "account.cjs", "line": 8}, "task": "main", "label": "write", "timeMs": 0}, {"code": "await this.io(''write'', () => (this.balance = before + amount));", "kind": "io", "site": {"file": "account.cjs", "line": 8}, "task": "main", "label": "write", "timeMs": 0}, {"code": "await Promise.all([account.add(1), sleep(100).then(() => account.add(1))]);", "kind": "timer", "site": {"file": "bank.test.mjs", "line": 13}, "task": "task 1", "label": "setTimeout 100 ms", "timeMs": 100}, {"code": "const before = await this.io(''read'', () => this.balance);", "kind": "effect", "site": {"file": "account.cjs", "line": 7}, "task": "task 1", "label": "read", "timeMs": 100}, {"code": "const before = await this.io(''read'', () => this.balance);", "kind": "io", "site": {"file": "account.cjs", "line": 7}, "task": "task 1", "label": "read", "timeMs": 100}, {"code": "await this.io(''write'', () => (this.balance = before + amount));", "kind": "effect", "site": {"file": "account.cjs", "line": 8}, "task": "task 1", "label": "write", "timeMs": 100}, {"code": "await this.io(''write'', () => (this.balance = before + amount));", "kind": "io", "site": {"file": "account.cjs", "line": 8}, "task": "task 1", "label": "write", "timeMs": 100}], "stack": "at TestContext.<anonymous> (bank.test.mjs:14)", "token": "h1_gvOOb_YT7p8NCe-lnrMFA6CNBugHBQEAANy-_1jxrJYeVsZw", "trace": [{"code": "const before = await this.io(''read'', () => this.balance);", "kind": "effect", "site": {"file": "account.cjs", "line": 7}, "task": "main", "label": "read", "timeMs": 0}, {"key": true, "code": "await Promise.all([account.add(1), sleep(100).then(() => account.add(1))]);", "kind": "timer", "site": {"file": "bank.test.mjs", "line": 13}, "task": "task 1", "label": "setTimeout 100 ms", "timeMs": 100}, {"key": true, "code": "const before = await this.io(''read'', () => this.balance);", "kind": "io", "site": {"file": "account.cjs", "line": 7}, "task": "main", "label": "read", "timeMs": 100}, {"code": "const before = await this.io(''read'', () => this.balance);", "kind": "effect", "site": {"file": "account.cjs", "line": 7}, "task": "task 1", "label": "read", "timeMs": 100}, {"code": "await this.io(''write'', () => (this.balance = before + amount));", "kind": "effect", "site": {"file": "account.cjs", "line": 8}, "task": "main", "label": "write", "timeMs": 100}, {"code": "const before = await this.io(''read'', () => this.balance);", "kind": "io", "site": {"file": "account.cjs", "line": 7}, "task": "task 1", "label": "read", "timeMs": 100}, {"code": "await this.io(''write'', () => (this.balance = before + amount));", "kind": "io", "site": {"file": "account.cjs", "line": 8}, "task": "main", "label": "write", "timeMs": 100}, {"code": "await this.io(''write'', () => (this.balance = before + amount));", "kind": "effect", "site": {"file": "account.cjs", "line": 8}, "task": "task 1", "label": "write", "timeMs": 100}, {"code": "await this.io(''write'', () => (this.balance = before + amount));", "kind": "io", "site": {"file": "account.cjs", "line": 8}, "task": "task 1", "label": "write", "timeMs": 100}], "message": "1 == 2", "decisions": {"found": 5, "minimized": 1}, "errorName": "AssertionError", "explanation": "Fails when \"read\" at account.cjs:7 takes 100 ms or more, so that \"setTimeout 100 ms\" at bank.test.mjs:13 fires first."}', '2026-12-23 19:11:28.074+00');
INSERT INTO public."Occurrence" VALUES ('01a2a450-cc08-748c-830b-ce7e97bc6af9', '01a2a450-cc02-75ce-8c60-bb52b24c85d1', '01a2a450-c870-73df-972f-555390888330', '1f38b8eaa160aa6c', 1, false, true, 2, '{"hits": 1, "kind": "deadlock", "seed": 6, "token": "h1_sv60YvYT7-FuBNi6n6oDBqCNBugHBQEAAKPexGEAAPGslh6j3sRhAI-56h-f58pYJw2d", "strategy": "guided", "signature": "1f38b8eaa160aa6c"}', '{"twin": [{"code": "await Promise.all([spawn(() => a.with(() => b.with(() => {}))).join(), spawn(() => b.with(() => a.with(() => {}))).join()]);", "kind": "sync", "site": {"file": "bank.test.mjs", "line": 19}, "task": "task 1", "label": "start", "timeMs": 0}, {"code": "await Promise.all([spawn(() => a.with(() => b.with(() => {}))).join(), spawn(() => b.with(() => a.with(() => {}))).join()]);", "kind": "sync", "site": {"file": "bank.test.mjs", "line": 19}, "task": "task 1", "label": "lock", "timeMs": 0}, {"code": "await Promise.all([spawn(() => a.with(() => b.with(() => {}))).join(), spawn(() => b.with(() => a.with(() => {}))).join()]);", "kind": "sync", "site": {"file": "bank.test.mjs", "line": 19}, "task": "task 1", "label": "lock", "timeMs": 0}, {"code": "await Promise.all([spawn(() => a.with(() => b.with(() => {}))).join(), spawn(() => b.with(() => a.with(() => {}))).join()]);", "kind": "sync", "site": {"file": "bank.test.mjs", "line": 19}, "task": "main", "label": "join task 1", "timeMs": 0}, {"code": "await Promise.all([spawn(() => a.with(() => b.with(() => {}))).join(), spawn(() => b.with(() => a.with(() => {}))).join()]);", "kind": "sync", "site": {"file": "bank.test.mjs", "line": 19}, "task": "task 2", "label": "start", "timeMs": 0}, {"code": "await Promise.all([spawn(() => a.with(() => b.with(() => {}))).join(), spawn(() => b.with(() => a.with(() => {}))).join()]);", "kind": "sync", "site": {"file": "bank.test.mjs", "line": 19}, "task": "task 2", "label": "lock", "timeMs": 0}, {"code": "await Promise.all([spawn(() => a.with(() => b.with(() => {}))).join(), spawn(() => b.with(() => a.with(() => {}))).join()]);", "kind": "sync", "site": {"file": "bank.test.mjs", "line": 19}, "task": "task 2", "label": "lock", "timeMs": 0}, {"code": "await Promise.all([spawn(() => a.with(() => b.with(() => {}))).join(), spawn(() => b.with(() => a.with(() => {}))).join()]);", "kind": "sync", "site": {"file": "bank.test.mjs", "line": 19}, "task": "task 3", "label": "join task 2", "timeMs": 0}], "token": "h1_sv60YvYT7-FuBK_d46cLBqCNBugHBQEAAMn57G6j3sRhAJjOiTKf58pY4oQO", "trace": [{"code": "await Promise.all([spawn(() => a.with(() => b.with(() => {}))).join(), spawn(() => b.with(() => a.with(() => {}))).join()]);", "kind": "sync", "site": {"file": "bank.test.mjs", "line": 19}, "task": "task 1", "label": "start", "timeMs": 0}, {"key": true, "code": "await Promise.all([spawn(() => a.with(() => b.with(() => {}))).join(), spawn(() => b.with(() => a.with(() => {}))).join()]);", "kind": "sync", "site": {"file": "bank.test.mjs", "line": 19}, "task": "task 2", "label": "start", "timeMs": 0}, {"key": true, "code": "await Promise.all([spawn(() => a.with(() => b.with(() => {}))).join(), spawn(() => b.with(() => a.with(() => {}))).join()]);", "kind": "sync", "site": {"file": "bank.test.mjs", "line": 19}, "task": "task 1", "label": "lock", "timeMs": 0}, {"key": true, "code": "await Promise.all([spawn(() => a.with(() => b.with(() => {}))).join(), spawn(() => b.with(() => a.with(() => {}))).join()]);", "kind": "sync", "site": {"file": "bank.test.mjs", "line": 19}, "task": "task 2", "label": "lock", "timeMs": 0}], "waits": [{"site": {"file": "bank.test.mjs", "line": 19}, "task": "task 1", "label": "lock", "heldBy": [{"site": {"file": "bank.test.mjs", "line": 19}, "task": "task 2"}], "inCycle": true}, {"site": {"file": "bank.test.mjs", "line": 19}, "task": "task 2", "label": "lock", "heldBy": [{"site": {"file": "bank.test.mjs", "line": 19}, "task": "task 1"}], "inCycle": true}, {"site": {"file": "bank.test.mjs", "line": 19}, "task": "main", "label": "join task 1", "heldBy": [{"task": "task 1"}], "inCycle": false}, {"site": {"file": "bank.test.mjs", "line": 19}, "task": "task 3", "label": "join task 2", "heldBy": [{"task": "task 2"}], "inCycle": false}], "message": "Deadlock: task 1 → task 2 → task 1 each wait for the next.\n  task 1 waits for \"lock\" at bank.test.mjs:19, held by task 2 since bank.test.mjs:19\n  task 2 waits for \"lock\" at bank.test.mjs:19, held by task 1 since bank.test.mjs:19\n  main waits for \"join task 1\" at bank.test.mjs:19\n  task 3 waits for \"join task 2\" at bank.test.mjs:19", "decisions": {"found": 3, "minimized": 2}, "explanation": "Fails when \"start\" at bank.test.mjs:19 in task 2 runs before \"lock\" at bank.test.mjs:19 in task 1 runs, and \"lock\" at bank.test.mjs:19 in task 2 runs before \"lock\" at bank.test.mjs:19 in task 1 runs."}', '2026-12-23 19:11:28.264+00');
INSERT INTO public."Occurrence" VALUES ('01a2a450-d0b9-705b-815d-fe33bd65d6f3', '01a2a450-d0ad-7612-860b-d9567fbb23c0', '01a2a450-c871-74e8-b45e-35ed5b7022e5', '078b5472221297e2', 1, false, true, 1, '{"hits": 1, "kind": "error", "seed": 2, "token": "h1_q5HjHvYT0cJTCvaliP4GAqCNBugHBQEAAPP50hzxrJYeANbJv3rcvv9YANS4yCSf58pYAKySrHrUuMgkANzG20qskqx68x1i", "strategy": "guided", "signature": "078b5472221297e2"}', '{"code": "assert.equal(workerData[0], 2);", "site": {"file": "bank.test.mjs", "line": 25}, "twin": [{"code": "await Promise.all([0, 1].map(() => once(new Worker(new URL(''./count.mjs'', import.meta.url), { workerData }), ''exit'')));", "kind": "sync", "site": {"file": "bank.test.mjs", "line": 24}, "task": "worker 1", "label": "worker starts", "timeMs": 0}, {"code": "Atomics.store(workerData, 0, Atomics.load(workerData, 0) + 1);", "kind": "sync", "site": {"file": "count.mjs", "line": 2}, "task": "worker 1", "label": "Atomics.load", "timeMs": 0}, {"code": "Atomics.store(workerData, 0, Atomics.load(workerData, 0) + 1);", "kind": "sync", "site": {"file": "count.mjs", "line": 2}, "task": "worker 1", "label": "Atomics.store", "timeMs": 0}, {"code": "await Promise.all([0, 1].map(() => once(new Worker(new URL(''./count.mjs'', import.meta.url), { workerData }), ''exit'')));", "kind": "sync", "site": {"file": "bank.test.mjs", "line": 24}, "task": "worker 2", "label": "worker starts", "timeMs": 0}, {"code": "Atomics.store(workerData, 0, Atomics.load(workerData, 0) + 1);", "kind": "sync", "site": {"file": "count.mjs", "line": 2}, "task": "worker 2", "label": "Atomics.load", "timeMs": 0}, {"code": "Atomics.store(workerData, 0, Atomics.load(workerData, 0) + 1);", "kind": "sync", "site": {"file": "count.mjs", "line": 2}, "task": "worker 2", "label": "Atomics.store", "timeMs": 0}, {"code": "await Promise.all([0, 1].map(() => once(new Worker(new URL(''./count.mjs'', import.meta.url), { workerData }), ''exit'')));", "kind": "io", "site": {"file": "bank.test.mjs", "line": 24}, "task": "main", "label": "worker is online", "timeMs": 0}, {"code": "Atomics.store(workerData, 0, Atomics.load(workerData, 0) + 1);", "kind": "io", "site": {"file": "count.mjs", "line": 2}, "task": "main", "label": "worker exits", "timeMs": 0}, {"code": "await Promise.all([0, 1].map(() => once(new Worker(new URL(''./count.mjs'', import.meta.url), { workerData }), ''exit'')));", "kind": "io", "site": {"file": "bank.test.mjs", "line": 24}, "task": "main", "label": "worker is online", "timeMs": 0}, {"code": "Atomics.store(workerData, 0, Atomics.load(workerData, 0) + 1);", "kind": "io", "site": {"file": "count.mjs", "line": 2}, "task": "main", "label": "worker exits", "timeMs": 0}], "stack": "at TestContext.<anonymous> (bank.test.mjs:25)", "token": "h1_q5HjHvYT0cJTCufu6KQEAqCNBugHBQEAAKySrHrUuMgkGDKE", "trace": [{"code": "await Promise.all([0, 1].map(() => once(new Worker(new URL(''./count.mjs'', import.meta.url), { workerData }), ''exit'')));", "kind": "sync", "site": {"file": "bank.test.mjs", "line": 24}, "task": "worker 1", "label": "worker starts", "timeMs": 0}, {"code": "Atomics.store(workerData, 0, Atomics.load(workerData, 0) + 1);", "kind": "sync", "site": {"file": "count.mjs", "line": 2}, "task": "worker 1", "label": "Atomics.load", "timeMs": 0}, {"code": "await Promise.all([0, 1].map(() => once(new Worker(new URL(''./count.mjs'', import.meta.url), { workerData }), ''exit'')));", "kind": "sync", "site": {"file": "bank.test.mjs", "line": 24}, "task": "worker 2", "label": "worker starts", "timeMs": 0}, {"key": true, "code": "Atomics.store(workerData, 0, Atomics.load(workerData, 0) + 1);", "kind": "sync", "site": {"file": "count.mjs", "line": 2}, "task": "worker 2", "label": "Atomics.load", "timeMs": 0}, {"key": true, "code": "Atomics.store(workerData, 0, Atomics.load(workerData, 0) + 1);", "kind": "sync", "site": {"file": "count.mjs", "line": 2}, "task": "worker 1", "label": "Atomics.store", "timeMs": 0}, {"code": "Atomics.store(workerData, 0, Atomics.load(workerData, 0) + 1);", "kind": "sync", "site": {"file": "count.mjs", "line": 2}, "task": "worker 2", "label": "Atomics.store", "timeMs": 0}, {"code": "await Promise.all([0, 1].map(() => once(new Worker(new URL(''./count.mjs'', import.meta.url), { workerData }), ''exit'')));", "kind": "io", "site": {"file": "bank.test.mjs", "line": 24}, "task": "main", "label": "worker is online", "timeMs": 0}, {"code": "await Promise.all([0, 1].map(() => once(new Worker(new URL(''./count.mjs'', import.meta.url), { workerData }), ''exit'')));", "kind": "io", "site": {"file": "bank.test.mjs", "line": 24}, "task": "main", "label": "worker is online", "timeMs": 0}, {"code": "Atomics.store(workerData, 0, Atomics.load(workerData, 0) + 1);", "kind": "io", "site": {"file": "count.mjs", "line": 2}, "task": "main", "label": "worker exits", "timeMs": 0}, {"code": "Atomics.store(workerData, 0, Atomics.load(workerData, 0) + 1);", "kind": "io", "site": {"file": "count.mjs", "line": 2}, "task": "main", "label": "worker exits", "timeMs": 0}], "message": "1 == 2", "decisions": {"found": 5, "minimized": 1}, "errorName": "AssertionError", "explanation": "Fails when \"Atomics.load\" at count.mjs:2 in worker 2 runs before \"Atomics.store\" at count.mjs:2 in worker 1 runs."}', '2026-12-23 19:11:29.465+00');
INSERT INTO public."Occurrence" VALUES ('01a2a450-d1cb-708b-9f35-1811f06f19c6', '01a2a450-d1c2-70eb-953c-edcd20519a14', '01a2a450-c871-74e8-b45e-3c52d177a28b', 'bc43f901ab0e004f', 1, false, true, 1, '{"hits": 1, "kind": "error", "seed": 1, "token": "h1_9t77adYPwawdA8fNyrYOAaCNBugHBQEAANy-_1gAWBdn", "strategy": "guided", "signature": "bc43f901ab0e004f"}', '{"code": "expect(await Promise.race([io(''price'', () => ''price''), io(''stock'', () => ''stock'')])).toBe(''price'');", "site": {"file": "cart.test.ts", "line": 6}, "twin": [{"code": "expect(await Promise.race([io(''price'', () => ''price''), io(''stock'', () => ''stock'')])).toBe(''price'');", "kind": "effect", "site": {"file": "cart.test.ts", "line": 6}, "task": "main", "label": "price", "timeMs": 0}, {"code": "expect(await Promise.race([io(''price'', () => ''price''), io(''stock'', () => ''stock'')])).toBe(''price'');", "kind": "effect", "site": {"file": "cart.test.ts", "line": 6}, "task": "task 1", "label": "stock", "timeMs": 0}, {"code": "expect(await Promise.race([io(''price'', () => ''price''), io(''stock'', () => ''stock'')])).toBe(''price'');", "kind": "io", "site": {"file": "cart.test.ts", "line": 6}, "task": "main", "label": "price", "timeMs": 0}, {"code": "expect(await Promise.race([io(''price'', () => ''price''), io(''stock'', () => ''stock'')])).toBe(''price'');", "kind": "io", "site": {"file": "cart.test.ts", "line": 6}, "task": "task 1", "label": "stock", "timeMs": 0}], "stack": "at <anonymous> (cart.test.ts:6)", "token": "h1_9t77adYPwawdA8nLwNILAaCNBugHBQEAANS4yCTxrJYeSK97", "trace": [{"code": "expect(await Promise.race([io(''price'', () => ''price''), io(''stock'', () => ''stock'')])).toBe(''price'');", "kind": "effect", "site": {"file": "cart.test.ts", "line": 6}, "task": "main", "label": "price", "timeMs": 0}, {"code": "expect(await Promise.race([io(''price'', () => ''price''), io(''stock'', () => ''stock'')])).toBe(''price'');", "kind": "effect", "site": {"file": "cart.test.ts", "line": 6}, "task": "task 1", "label": "stock", "timeMs": 0}, {"key": true, "code": "expect(await Promise.race([io(''price'', () => ''price''), io(''stock'', () => ''stock'')])).toBe(''price'');", "kind": "io", "site": {"file": "cart.test.ts", "line": 6}, "task": "task 1", "label": "stock", "timeMs": 0}], "message": "expected ''stock'' to be ''price'' // Object.is equality", "decisions": {"found": 1, "minimized": 1}, "errorName": "AssertionError", "explanation": "Fails when \"stock\" at cart.test.ts:6 completes before \"price\" at cart.test.ts:6 completes."}', '2026-12-23 19:11:29.739+00');

INSERT INTO public."Presence" VALUES ('01a2a450-cafc-764c-b5b6-3775728a79ac', 'main', true, '01a2a450-c5f5-77b8-97f5-7445c9207992', '01a2a450-c5a2-74ea-ac74-8999adaa78d9', '{"runs": 20, "seed": 0, "depth": 3, "races": false, "faults": false, "reduce": false, "reload": false, "maxSpins": 32, "maxSteps": 100000, "strategy": "portfolio", "keepGoing": false, "timeoutMs": 5000, "maxStallMs": 5, "maxLatencyMs": 1000, "maxPreemptions": 20000000, "maxSpuriousWakeups": 1}', '[]');
INSERT INTO public."Presence" VALUES ('01a2a450-cc02-75ce-8c60-bb52b24c85d1', 'main', true, '01a2a450-c5f5-77b8-97f5-7445c9207992', '01a2a450-c5a2-74ea-ac74-8999adaa78d9', '{"runs": 20, "seed": 0, "depth": 3, "races": false, "faults": false, "reduce": false, "reload": false, "maxSpins": 32, "maxSteps": 100000, "strategy": "portfolio", "keepGoing": false, "timeoutMs": 5000, "maxStallMs": 5, "maxLatencyMs": 1000, "maxPreemptions": 20000000, "maxSpuriousWakeups": 1}', '[]');
INSERT INTO public."Presence" VALUES ('01a2a450-d0ad-7612-860b-d9567fbb23c0', 'main', true, '01a2a450-c5f5-77b8-97f5-7445c9207992', '01a2a450-c5a2-74ea-ac74-8999adaa78d9', '{"runs": 20, "seed": 0, "depth": 3, "races": false, "faults": false, "reduce": false, "reload": false, "maxSpins": 32, "maxSteps": 100000, "strategy": "portfolio", "keepGoing": false, "timeoutMs": 5000, "maxStallMs": 5, "maxLatencyMs": 1000, "maxPreemptions": 20000000, "maxSpuriousWakeups": 1}', '[]');
INSERT INTO public."Presence" VALUES ('01a2a450-d1c2-70eb-953c-edcd20519a14', 'main', true, '01a2a450-c5f5-77b8-97f5-7445c9207992', '01a2a450-c5a2-74ea-ac74-8999adaa78d9', '{"runs": 20, "seed": 0, "depth": 3, "races": false, "faults": false, "reduce": false, "reload": false, "maxSpins": 32, "maxSteps": 100000, "strategy": "portfolio", "keepGoing": false, "timeoutMs": 5000, "maxStallMs": 5, "maxLatencyMs": 1000, "maxPreemptions": 20000000, "maxSpuriousWakeups": 1}', '[]');

INSERT INTO public."Project" VALUES ('01a2a450-c597-73be-9f55-4f3fb97b0e7e', 'kept', '2026-12-23 19:11:26.62+00', NULL);

INSERT INTO public."Token" VALUES ('01a2a450-d2b9-75d9-80ec-e166bcbb0535', '01a2a450-c597-73be-9f55-4f3fb97b0e7e', 'read', NULL, 'c58b68d659ac12141daf2fecc0c0986fdf892b112371666f8bdb980e11022f35', '2026-12-23 19:11:29.977+00');

INSERT INTO public._prisma_migrations VALUES ('09b1cb84-f748-40ef-9c07-636436ca9809', 'd6edde47090b4791c0bab4ddcc13c7806c7c2b1c1347107a54e4015be4cef0d8', '2026-12-23 19:11:23.245195+00', '0001_initial', NULL, NULL, '2026-12-23 19:11:23.245195+00', 1);

ALTER TABLE ONLY public."Bundle"
    ADD CONSTRAINT "Bundle_pkey" PRIMARY KEY (id);

ALTER TABLE ONLY public."CampaignTest"
    ADD CONSTRAINT "CampaignTest_pkey" PRIMARY KEY (id);

ALTER TABLE ONLY public."Campaign"
    ADD CONSTRAINT "Campaign_pkey" PRIMARY KEY (id);

ALTER TABLE ONLY public."Delivery"
    ADD CONSTRAINT "Delivery_pkey" PRIMARY KEY (id);

ALTER TABLE ONLY public."Failure"
    ADD CONSTRAINT "Failure_pkey" PRIMARY KEY (id);

ALTER TABLE ONLY public."Job"
    ADD CONSTRAINT "Job_pkey" PRIMARY KEY (id);

ALTER TABLE ONLY public."Nightly"
    ADD CONSTRAINT "Nightly_pkey" PRIMARY KEY (id);

ALTER TABLE ONLY public."Occurrence"
    ADD CONSTRAINT "Occurrence_pkey" PRIMARY KEY (id);

ALTER TABLE ONLY public."Presence"
    ADD CONSTRAINT "Presence_pkey" PRIMARY KEY ("failureId", branch);

ALTER TABLE ONLY public."Project"
    ADD CONSTRAINT "Project_pkey" PRIMARY KEY (id);

ALTER TABLE ONLY public."Session"
    ADD CONSTRAINT "Session_pkey" PRIMARY KEY (hash);

ALTER TABLE ONLY public."Token"
    ADD CONSTRAINT "Token_pkey" PRIMARY KEY (id);

ALTER TABLE ONLY public."Webhook"
    ADD CONSTRAINT "Webhook_pkey" PRIMARY KEY (id);

ALTER TABLE ONLY public."Worker"
    ADD CONSTRAINT "Worker_pkey" PRIMARY KEY (id);

ALTER TABLE ONLY public._prisma_migrations
    ADD CONSTRAINT _prisma_migrations_pkey PRIMARY KEY (id);

CREATE UNIQUE INDEX "Bundle_projectId_digest_key" ON public."Bundle" USING btree ("projectId", digest);

CREATE UNIQUE INDEX "CampaignTest_campaignId_position_key" ON public."CampaignTest" USING btree ("campaignId", "position");

CREATE INDEX "Campaign_bundleId_idx" ON public."Campaign" USING btree ("bundleId");

CREATE INDEX "Campaign_finishedAt_idx" ON public."Campaign" USING btree ("finishedAt");

CREATE INDEX "Campaign_projectId_branch_id_idx" ON public."Campaign" USING btree ("projectId", branch, id);

CREATE INDEX "Campaign_projectId_id_idx" ON public."Campaign" USING btree ("projectId", id);

CREATE INDEX "Campaign_projectId_nightly_id_idx" ON public."Campaign" USING btree ("projectId", nightly, id);

CREATE UNIQUE INDEX "Campaign_projectId_requestId_key" ON public."Campaign" USING btree ("projectId", "requestId");

CREATE INDEX "Campaign_state_idx" ON public."Campaign" USING btree (state);

CREATE INDEX "Delivery_dueAt_idx" ON public."Delivery" USING btree ("dueAt");

CREATE INDEX "Delivery_webhookId_idx" ON public."Delivery" USING btree ("webhookId");

CREATE INDEX "Failure_latestIn_idx" ON public."Failure" USING btree ("latestIn");

CREATE INDEX "Failure_projectId_changedAt_idx" ON public."Failure" USING btree ("projectId", "changedAt");

CREATE INDEX "Failure_projectId_hitRate_id_idx" ON public."Failure" USING btree ("projectId", "hitRate", id);

CREATE INDEX "Failure_projectId_id_idx" ON public."Failure" USING btree ("projectId", id);

CREATE INDEX "Failure_projectId_lastSeenAt_id_idx" ON public."Failure" USING btree ("projectId", "lastSeenAt", id);

CREATE UNIQUE INDEX "Failure_projectId_signature_key" ON public."Failure" USING btree ("projectId", signature);

CREATE INDEX "Failure_projectId_state_id_idx" ON public."Failure" USING btree ("projectId", state, id);

CREATE INDEX "Failure_smallestIn_idx" ON public."Failure" USING btree ("smallestIn");

CREATE INDEX "Job_campaignId_idx" ON public."Job" USING btree ("campaignId");

CREATE INDEX "Job_queue_priority_idx" ON public."Job" USING btree (queue, priority);

CREATE INDEX "Job_testId_idx" ON public."Job" USING btree ("testId");

CREATE INDEX "Nightly_nextAt_idx" ON public."Nightly" USING btree ("nextAt");

CREATE UNIQUE INDEX "Nightly_projectId_name_key" ON public."Nightly" USING btree ("projectId", name);

CREATE INDEX "Occurrence_failureId_id_idx" ON public."Occurrence" USING btree ("failureId", id);

CREATE UNIQUE INDEX "Occurrence_testId_signature_key" ON public."Occurrence" USING btree ("testId", signature);

CREATE INDEX "Presence_branch_failureId_idx" ON public."Presence" USING btree (branch, "failureId");

CREATE UNIQUE INDEX "Project_name_key" ON public."Project" USING btree (name);

CREATE UNIQUE INDEX "Token_hash_key" ON public."Token" USING btree (hash);

CREATE INDEX "Token_projectId_idx" ON public."Token" USING btree ("projectId");

CREATE INDEX "Webhook_projectId_idx" ON public."Webhook" USING btree ("projectId");

ALTER TABLE ONLY public."Bundle"
    ADD CONSTRAINT "Bundle_projectId_fkey" FOREIGN KEY ("projectId") REFERENCES public."Project"(id) ON UPDATE CASCADE ON DELETE CASCADE;

ALTER TABLE ONLY public."CampaignTest"
    ADD CONSTRAINT "CampaignTest_campaignId_fkey" FOREIGN KEY ("campaignId") REFERENCES public."Campaign"(id) ON UPDATE CASCADE ON DELETE CASCADE;

ALTER TABLE ONLY public."Campaign"
    ADD CONSTRAINT "Campaign_bundleId_fkey" FOREIGN KEY ("bundleId") REFERENCES public."Bundle"(id) ON UPDATE CASCADE ON DELETE RESTRICT;

ALTER TABLE ONLY public."Campaign"
    ADD CONSTRAINT "Campaign_projectId_fkey" FOREIGN KEY ("projectId") REFERENCES public."Project"(id) ON UPDATE CASCADE ON DELETE CASCADE;

ALTER TABLE ONLY public."Delivery"
    ADD CONSTRAINT "Delivery_webhookId_fkey" FOREIGN KEY ("webhookId") REFERENCES public."Webhook"(id) ON UPDATE CASCADE ON DELETE CASCADE;

ALTER TABLE ONLY public."Failure"
    ADD CONSTRAINT "Failure_projectId_fkey" FOREIGN KEY ("projectId") REFERENCES public."Project"(id) ON UPDATE CASCADE ON DELETE CASCADE;

ALTER TABLE ONLY public."Job"
    ADD CONSTRAINT "Job_campaignId_fkey" FOREIGN KEY ("campaignId") REFERENCES public."Campaign"(id) ON UPDATE CASCADE ON DELETE CASCADE;

ALTER TABLE ONLY public."Job"
    ADD CONSTRAINT "Job_testId_fkey" FOREIGN KEY ("testId") REFERENCES public."CampaignTest"(id) ON UPDATE CASCADE ON DELETE CASCADE;

ALTER TABLE ONLY public."Nightly"
    ADD CONSTRAINT "Nightly_projectId_fkey" FOREIGN KEY ("projectId") REFERENCES public."Project"(id) ON UPDATE CASCADE ON DELETE CASCADE;

ALTER TABLE ONLY public."Occurrence"
    ADD CONSTRAINT "Occurrence_failureId_fkey" FOREIGN KEY ("failureId") REFERENCES public."Failure"(id) ON UPDATE CASCADE ON DELETE CASCADE;

ALTER TABLE ONLY public."Occurrence"
    ADD CONSTRAINT "Occurrence_testId_fkey" FOREIGN KEY ("testId") REFERENCES public."CampaignTest"(id) ON UPDATE CASCADE ON DELETE CASCADE;

ALTER TABLE ONLY public."Presence"
    ADD CONSTRAINT "Presence_failureId_fkey" FOREIGN KEY ("failureId") REFERENCES public."Failure"(id) ON UPDATE CASCADE ON DELETE CASCADE;

ALTER TABLE ONLY public."Token"
    ADD CONSTRAINT "Token_projectId_fkey" FOREIGN KEY ("projectId") REFERENCES public."Project"(id) ON UPDATE CASCADE ON DELETE CASCADE;

ALTER TABLE ONLY public."Webhook"
    ADD CONSTRAINT "Webhook_projectId_fkey" FOREIGN KEY ("projectId") REFERENCES public."Project"(id) ON UPDATE CASCADE ON DELETE CASCADE;

BEGIN TRANSACTION;
CREATE TABLE application_versions (
    version_id TEXT NOT NULL PRIMARY KEY,
    version_name TEXT NOT NULL UNIQUE,
    version_timestamp INTEGER NOT NULL DEFAULT (strftime('%s','now') * 1000),
    created_at INTEGER NOT NULL DEFAULT (strftime('%s','now') * 1000)
, "application_name" TEXT DEFAULT NULL);
INSERT INTO "application_versions" VALUES('4080cca0-3d17-42d2-9aa8-a2581d45c5fb','1',1797566355000,1797566355000,'nldcev');
CREATE TABLE dbos_migrations (version INTEGER NOT NULL PRIMARY KEY);
INSERT INTO "dbos_migrations" VALUES(142);
CREATE TABLE "durable_object_state" (
    "application_name" TEXT NOT NULL,
    "object_name" TEXT NOT NULL,
    "object_id" TEXT NOT NULL,
    "key" TEXT NOT NULL,
    "value" TEXT NOT NULL,
    "serialization" TEXT,
    "updated_at" INTEGER NOT NULL DEFAULT (strftime('%s','now') * 1000),
    PRIMARY KEY ("application_name", "object_name", "object_id", "key")
);
CREATE TABLE "external_objects" (
    "object_key" TEXT NOT NULL,
    "store_id" TEXT NOT NULL,
    "workflow_uuid" TEXT NOT NULL,
    "created_at" INTEGER NOT NULL,
    PRIMARY KEY ("store_id", "object_key")
);
CREATE TABLE notifications (
    message_uuid TEXT NOT NULL DEFAULT (hex(randomblob(16))) PRIMARY KEY,
    destination_uuid TEXT NOT NULL,
    topic TEXT,
    message TEXT NOT NULL,
    created_at_epoch_ms INTEGER NOT NULL DEFAULT (strftime('%s','now') * 1000), "serialization" TEXT DEFAULT NULL, "consumed" BOOLEAN NOT NULL DEFAULT FALSE, consumed_by_function_id INTEGER,
    FOREIGN KEY (destination_uuid) REFERENCES workflow_status(workflow_uuid) 
        ON UPDATE CASCADE ON DELETE CASCADE
);
CREATE TABLE "operation_outputs" (
    workflow_uuid TEXT NOT NULL,
    function_id INTEGER NOT NULL,
    function_name TEXT NOT NULL DEFAULT '',
    output TEXT,
    error TEXT,
    child_workflow_id TEXT,
    started_at_epoch_ms INTEGER,
    completed_at_epoch_ms INTEGER,
    serialization TEXT,
    application_name TEXT DEFAULT NULL,
    retention_timestamp INTEGER NOT NULL DEFAULT (strftime('%s','now') * 1000),
    PRIMARY KEY (workflow_uuid, function_id)
);
INSERT INTO "operation_outputs" VALUES('7c202463-86d1-48ef-9de9-09e652954ee8/9212635caed443bd9fd83e34cf2f268a/chunk-1/0',1,'chunk','{"part":{"seconds":0.0007814420005161082,"numbers":[[0.5093845628961532,1.1939400296271745e-07],[4.637868602959793,1.1939400296271745e-07]]}}',NULL,NULL,1797566355536,1797566357220,'portable_json','nldcev',1797566357000);
INSERT INTO "operation_outputs" VALUES('709c40c1-271f-470a-8047-582fb7e13e37/b8f6177a61514053a976ae6af1ea261e/chunk-1/0',1,'chunk','{"error":{"type":"urn:nldcev:problem:not_converged","title":"No method could vouch for the tolerance","status":422,"code":"not_converged","detail":"/maturities/0: No result at 20 years is within 1e-06. The Laguerre series could not resolve this law. The PDE could not resolve this law. Raise the tolerance, or check the parameters'' units: a regime with almost no noise beside its drift is the usual cause.","errors":[{"pointer":"/maturities/0","detail":"No result at 20 years is within 1e-06. The Laguerre series could not resolve this law. The PDE could not resolve this law. Raise the tolerance, or check the parameters'' units: a regime with almost no noise beside its drift is the usual cause."}]}}',NULL,NULL,1797566355535,1797566357302,'portable_json','nldcev',1797566357000);
INSERT INTO "operation_outputs" VALUES('7c202463-86d1-48ef-9de9-09e652954ee8/9212635caed443bd9fd83e34cf2f268a/chunk-1/1',1,'chunk','{"part":{"seconds":0.0008345720007127966,"numbers":[[[500.0,80.0,0.049570665344809264,18.04337962333043,19.725877880032797],[500.0,420.0,0.27369372952951404,16.14469605551905,-0.41091590522783683]],[[500.0,56.0,0.03802275149193203,14.232958918873686,14.825696394125645],[500.0,444.0,0.28018399858609844,13.069057910406482,-0.3471332958446991]]]}}',NULL,NULL,1797566357290,1797566357304,'portable_json','nldcev',1797566357000);
INSERT INTO "operation_outputs" VALUES('709c40c1-271f-470a-8047-582fb7e13e37',1,'job',NULL,'{"name":"JobFailed","message":"{\"type\": \"urn:nldcev:problem:not_converged\", \"title\": \"No method could vouch for the tolerance\", \"status\": 422, \"code\": \"not_converged\", \"detail\": \"/maturities/0: No result at 20 years is within 1e-06. The Laguerre series could not resolve this law. The PDE could not resolve this law. Raise the tolerance, or check the parameters'' units: a regime with almost no noise beside its drift is the usual cause.\", \"errors\": [{\"pointer\": \"/maturities/0\", \"detail\": \"No result at 20 years is within 1e-06. The Laguerre series could not resolve this law. The PDE could not resolve this law. Raise the tolerance, or check the parameters'' units: a regime with almost no noise beside its drift is the usual cause.\"}]}","code":null}',NULL,1797566355489,1797566357326,'portable_json','nldcev',1797566357000);
INSERT INTO "operation_outputs" VALUES('7c202463-86d1-48ef-9de9-09e652954ee8',1,'job','{"result":{"passed":true,"seed":7,"significance":0.001,"p_value_threshold":0.0005,"checks":[{"quantity":"call","maturity":0.25,"strike":20.0,"analytic":0.5093845628961532,"estimate":0.744544043112301,"standard_error":0.09667907494096367,"z_score":2.432372055274072,"relative_error":0.4616541162518291,"p_value":0.004310990111174317,"verdict":"pass"},{"quantity":"put","maturity":0.25,"strike":20.0,"analytic":4.637868602959793,"estimate":4.7079606889827055,"standard_error":0.09194711848831166,"z_score":0.7623086745434257,"relative_error":0.015112995219006598,"p_value":0.4469495911469294,"verdict":"pass"}],"convergence":[{"paths":500,"estimates":[0.8427013108617575,4.6527934020017385],"standard_errors":[0.1445681387375727,0.13675039297983863],"mean_relative_error":0.0032180297286603654},{"paths":1000,"estimates":[0.744544043112301,4.7079606889827055],"standard_errors":[0.09667907494096367,0.09194711848831166],"mean_relative_error":0.2383835557354178}],"left_domain":{"paths":0,"treatment":"discarded"},"timings":{"analytic_seconds":0.0007814420005161082,"simulation_seconds":0.0008345720007127966}}}',NULL,NULL,1797566355488,1797566357338,'portable_json','nldcev',1797566357000);
INSERT INTO "operation_outputs" VALUES('357c6aa9-813e-400f-867c-f14f7f7865a4/a27ca188079e45d6be9530d285349340/chunk-1/0',1,'chunk','{"part":{"seconds":0.000810688000456139,"numbers":[[0.5093845628961532,1.1939400296271745e-07],[4.637868602959793,1.1939400296271745e-07]]}}',NULL,NULL,1797566357516,1797566357524,'portable_json','nldcev',1797566357000);
INSERT INTO "operation_outputs" VALUES('357c6aa9-813e-400f-867c-f14f7f7865a4/a27ca188079e45d6be9530d285349340/chunk-1/1',1,'chunk','{"part":{"seconds":0.3838525400005892,"numbers":[[[732.0,109.0,0.049384810271760914,27.15136163790254,29.26842734572782],[732.0,623.0,0.27403368758505775,22.26808479132143,-0.5637538587374785]],[[732.0,91.0,0.032305047066690684,15.900808827988147,19.152032466814404],[732.0,641.0,0.27862959262458853,20.38468064954792,-0.744025974954777]],[[1465.0,171.0,0.02920252948200434,22.065840876037804,17.823110436103725],[1465.0,1294.0,0.2717067830099339,42.62833770881015,-0.3533050342578511]],[[2930.0,339.0,0.03135199744505202,57.128328844358634,57.56069747274136],[2930.0,2591.0,0.27376443347350116,83.12574716607129,-1.5784747384935014]],[[5859.0,738.0,0.02996794572657489,100.93438998816634,111.50461384114968],[5859.0,5121.0,0.2707904466806137,170.66155232499307,-2.4382963133891695]],[[11719.0,1457.0,0.02934926467661163,191.34205682544135,192.59671633824203],[11719.0,10262.0,0.2715658324241932,340.4477982506421,-5.248521453023431]],[[23438.0,2859.0,0.02994831074987845,378.56498856263033,335.8497991698292],[23438.0,20579.0,0.2735084518414772,673.424517584273,-13.85641775261659]],[[46875.0,5588.0,0.02912934239052758,775.0979598304401,763.7229811909251],[46875.0,41287.0,0.2736576211819832,1349.1778661074502,-24.56398520880207]],[[93750.0,11272.0,0.029432014238567866,1590.814776526534,1689.1566650579537],[93750.0,82478.0,0.27345850393272164,2685.543717878636,-52.5288937949474]],[[187500.0,22920.0,0.029717211841854784,3202.821222396038,3368.75466941628],[187500.0,164580.0,0.2728363219577969,5367.598834915539,-106.78771162423253]],[[375000.0,45490.0,0.029889465466254726,6589.035373369163,7405.828429154941],[375000.0,329510.0,0.2727142949262179,10760.505447124273,-200.43088871851876]],[[750000.0,91315.0,0.029752326398911427,13385.87638924408,16151.63090615704],[750000.0,658685.0,0.27290384275838875,21543.123380689158,-406.611837110942]],[[1500000.0,182919.0,0.030135196552072717,27201.263286752495,32550.654142105417],[1500000.0,1317081.0,0.2728555447520277,43010.594970942475,-818.251651911205]]]}}',NULL,NULL,1797566357516,1797566357906,'portable_json','nldcev',1797566357000);
INSERT INTO "operation_outputs" VALUES('357c6aa9-813e-400f-867c-f14f7f7865a4/a27ca188079e45d6be9530d285349340/chunk-1/2',1,'chunk','{"part":{"seconds":0.3932354029993803,"numbers":[[[3000000.0,365878.0,0.029905397145816668,52387.5354160762,57534.06603333227],[3000000.0,2634122.0,0.2728591945880356,86018.3399498555,-1664.0239225072492]]]}}',NULL,NULL,1797566357569,1797566358300,'portable_json','nldcev',1797566358000);
CREATE TABLE queues (
    queue_id TEXT PRIMARY KEY DEFAULT (hex(randomblob(16))),
    name TEXT NOT NULL UNIQUE,
    concurrency INTEGER,
    worker_concurrency INTEGER,
    rate_limit_max INTEGER,
    rate_limit_period_sec REAL,
    priority_enabled BOOLEAN NOT NULL DEFAULT FALSE,
    partition_queue BOOLEAN NOT NULL DEFAULT FALSE,
    polling_interval_sec REAL NOT NULL DEFAULT 1.0,
    created_at INTEGER NOT NULL DEFAULT (strftime('%s','now') * 1000),
    updated_at INTEGER NOT NULL DEFAULT (strftime('%s','now') * 1000)
, "application_name" TEXT DEFAULT NULL, "partition_concurrency" INTEGER DEFAULT NULL, "partition_worker_concurrency" INTEGER DEFAULT NULL, "partition_rate_limit_max" INTEGER DEFAULT NULL, "partition_rate_limit_period_sec" REAL DEFAULT NULL);
INSERT INTO "queues" VALUES('9943EC5AB231249E7B21CC174181DF35','job',NULL,8,NULL,NULL,1,0,0.05,1797566355000,1797566355089,'nldcev',NULL,NULL,NULL,NULL);
INSERT INTO "queues" VALUES('31C7BD33AFCE46D28E688F3FA3F1C870','chunk-1',NULL,2,NULL,NULL,1,0,0.05,1797566355000,1797566355103,'nldcev',NULL,NULL,NULL,NULL);
CREATE TABLE streams (
    workflow_uuid TEXT NOT NULL,
    key TEXT NOT NULL,
    value TEXT NOT NULL,
    "offset" INTEGER NOT NULL, function_id INTEGER NOT NULL DEFAULT 0, "serialization" TEXT DEFAULT NULL,
    PRIMARY KEY (workflow_uuid, key, "offset"),
    FOREIGN KEY (workflow_uuid) REFERENCES workflow_status(workflow_uuid) 
        ON UPDATE CASCADE ON DELETE CASCADE
);
CREATE TABLE workflow_events (
    workflow_uuid TEXT NOT NULL,
    key TEXT NOT NULL,
    value TEXT NOT NULL, "serialization" TEXT DEFAULT NULL,
    PRIMARY KEY (workflow_uuid, key),
    FOREIGN KEY (workflow_uuid) REFERENCES workflow_status(workflow_uuid) 
        ON UPDATE CASCADE ON DELETE CASCADE
);
CREATE TABLE workflow_events_history (
    workflow_uuid TEXT NOT NULL,
    function_id INTEGER NOT NULL,
    key TEXT NOT NULL,
    value TEXT NOT NULL, "serialization" TEXT DEFAULT NULL,
    PRIMARY KEY (workflow_uuid, function_id, key),
    FOREIGN KEY (workflow_uuid) REFERENCES workflow_status(workflow_uuid)
        ON UPDATE CASCADE ON DELETE CASCADE
);
CREATE TABLE workflow_input (
    workflow_uuid TEXT NOT NULL PRIMARY KEY,
    inputs TEXT,
    retention_timestamp INTEGER NOT NULL DEFAULT (strftime('%s','now') * 1000)
);
INSERT INTO "workflow_input" VALUES('7c202463-86d1-48ef-9de9-09e652954ee8','{"namedArgs":{},"positionalArgs":[{"format":1,"kind":"validation","run":"9212635caed443bd9fd83e34cf2f268a","request":{"model":{"beta":3.0,"regimes":[{"kappa":-6.0,"theta":0.066667,"sigma":0.18074,"name":"calm"},{"kappa":-4.0,"theta":0.033333,"sigma":0.21909,"name":"stressed"}],"generator":[[-1.5,1.5],[4.0,-4.0]]},"state":{"spot":17.0,"regime":1},"scheme":"exact","seed":7,"maturities":[0.25],"orders":[],"strikes":[20.0],"rate":0.0,"paths":1000,"significance":0.001}}]}',1797566355000);
INSERT INTO "workflow_input" VALUES('709c40c1-271f-470a-8047-582fb7e13e37','{"namedArgs":{},"positionalArgs":[{"format":1,"kind":"validation","run":"b8f6177a61514053a976ae6af1ea261e","request":{"model":{"beta":3.0,"regimes":[{"kappa":-6.0,"theta":0.066667,"sigma":0.18074,"name":"calm"},{"kappa":-4.0,"theta":0.033333,"sigma":0.21909,"name":"stressed"}],"generator":[[-1.5,1.5],[4.0,-4.0]]},"state":{"spot":17.0,"regime":1},"scheme":"exact","seed":7,"maturities":[20.0],"orders":[],"strikes":[1000000000.0],"rate":-1.0,"paths":5000,"significance":0.001}}]}',1797566355000);
INSERT INTO "workflow_input" VALUES('709c40c1-271f-470a-8047-582fb7e13e37/b8f6177a61514053a976ae6af1ea261e/chunk-1/0','{"namedArgs":{},"positionalArgs":[{"format":1,"kind":"validation","run":"b8f6177a61514053a976ae6af1ea261e","request":{"model":{"beta":3.0,"regimes":[{"kappa":-6.0,"theta":0.066667,"sigma":0.18074,"name":"calm"},{"kappa":-4.0,"theta":0.033333,"sigma":0.21909,"name":"stressed"}],"generator":[[-1.5,1.5],[4.0,-4.0]]},"state":{"spot":17.0,"regime":1},"scheme":"exact","seed":7,"maturities":[20.0],"orders":[],"strikes":[1000000000.0],"rate":-1.0,"paths":5000,"significance":0.001},"job":"709c40c1-271f-470a-8047-582fb7e13e37","task":{"chunk":null}}]}',1797566355000);
INSERT INTO "workflow_input" VALUES('7c202463-86d1-48ef-9de9-09e652954ee8/9212635caed443bd9fd83e34cf2f268a/chunk-1/0','{"namedArgs":{},"positionalArgs":[{"format":1,"kind":"validation","run":"9212635caed443bd9fd83e34cf2f268a","request":{"model":{"beta":3.0,"regimes":[{"kappa":-6.0,"theta":0.066667,"sigma":0.18074,"name":"calm"},{"kappa":-4.0,"theta":0.033333,"sigma":0.21909,"name":"stressed"}],"generator":[[-1.5,1.5],[4.0,-4.0]]},"state":{"spot":17.0,"regime":1},"scheme":"exact","seed":7,"maturities":[0.25],"orders":[],"strikes":[20.0],"rate":0.0,"paths":1000,"significance":0.001},"job":"7c202463-86d1-48ef-9de9-09e652954ee8","task":{"chunk":null}}]}',1797566355000);
INSERT INTO "workflow_input" VALUES('7c202463-86d1-48ef-9de9-09e652954ee8/9212635caed443bd9fd83e34cf2f268a/chunk-1/1','{"namedArgs":{},"positionalArgs":[{"format":1,"kind":"validation","run":"9212635caed443bd9fd83e34cf2f268a","request":{"model":{"beta":3.0,"regimes":[{"kappa":-6.0,"theta":0.066667,"sigma":0.18074,"name":"calm"},{"kappa":-4.0,"theta":0.033333,"sigma":0.21909,"name":"stressed"}],"generator":[[-1.5,1.5],[4.0,-4.0]]},"state":{"spot":17.0,"regime":1},"scheme":"exact","seed":7,"maturities":[0.25],"orders":[],"strikes":[20.0],"rate":0.0,"paths":1000,"significance":0.001},"job":"7c202463-86d1-48ef-9de9-09e652954ee8","task":{"chunk":0}}]}',1797566355000);
INSERT INTO "workflow_input" VALUES('709c40c1-271f-470a-8047-582fb7e13e37/b8f6177a61514053a976ae6af1ea261e/chunk-1/1','{"namedArgs":{},"positionalArgs":[{"format":1,"kind":"validation","run":"b8f6177a61514053a976ae6af1ea261e","request":{"model":{"beta":3.0,"regimes":[{"kappa":-6.0,"theta":0.066667,"sigma":0.18074,"name":"calm"},{"kappa":-4.0,"theta":0.033333,"sigma":0.21909,"name":"stressed"}],"generator":[[-1.5,1.5],[4.0,-4.0]]},"state":{"spot":17.0,"regime":1},"scheme":"exact","seed":7,"maturities":[20.0],"orders":[],"strikes":[1000000000.0],"rate":-1.0,"paths":5000,"significance":0.001},"job":"709c40c1-271f-470a-8047-582fb7e13e37","task":{"chunk":0}}]}',1797566355000);
INSERT INTO "workflow_input" VALUES('8e1b6804-fcea-41d8-8168-b50cdc9b4c82','{"namedArgs":{},"positionalArgs":[{"format":1,"kind":"validation","run":"3ef78f12f29d43288b95eaa6ef3dede5","request":{"model":{"beta":3.0,"regimes":[{"kappa":-6.0,"theta":0.066667,"sigma":0.18074,"name":"calm"},{"kappa":-4.0,"theta":0.033333,"sigma":0.21909,"name":"stressed"}],"generator":[[-1.5,1.5],[4.0,-4.0]]},"state":{"spot":17.0,"regime":1},"scheme":"exact","seed":7,"maturities":[0.25],"orders":[],"strikes":[20.0],"rate":0.0,"paths":10000000000,"significance":0.001}}]}',1797566357000);
INSERT INTO "workflow_input" VALUES('357c6aa9-813e-400f-867c-f14f7f7865a4','{"namedArgs":{},"positionalArgs":[{"format":1,"kind":"validation","run":"a27ca188079e45d6be9530d285349340","request":{"model":{"beta":3.0,"regimes":[{"kappa":-6.0,"theta":0.066667,"sigma":0.18074,"name":"calm"},{"kappa":-4.0,"theta":0.033333,"sigma":0.21909,"name":"stressed"}],"generator":[[-1.5,1.5],[4.0,-4.0]]},"state":{"spot":17.0,"regime":1},"scheme":"exact","seed":7,"maturities":[0.25],"orders":[],"strikes":[20.0],"rate":0.0,"paths":12000000,"significance":0.001}}]}',1797566357000);
INSERT INTO "workflow_input" VALUES('357c6aa9-813e-400f-867c-f14f7f7865a4/a27ca188079e45d6be9530d285349340/chunk-1/0','{"namedArgs":{},"positionalArgs":[{"format":1,"kind":"validation","run":"a27ca188079e45d6be9530d285349340","request":{"model":{"beta":3.0,"regimes":[{"kappa":-6.0,"theta":0.066667,"sigma":0.18074,"name":"calm"},{"kappa":-4.0,"theta":0.033333,"sigma":0.21909,"name":"stressed"}],"generator":[[-1.5,1.5],[4.0,-4.0]]},"state":{"spot":17.0,"regime":1},"scheme":"exact","seed":7,"maturities":[0.25],"orders":[],"strikes":[20.0],"rate":0.0,"paths":12000000,"significance":0.001},"job":"357c6aa9-813e-400f-867c-f14f7f7865a4","task":{"chunk":null}}]}',1797566357000);
INSERT INTO "workflow_input" VALUES('357c6aa9-813e-400f-867c-f14f7f7865a4/a27ca188079e45d6be9530d285349340/chunk-1/1','{"namedArgs":{},"positionalArgs":[{"format":1,"kind":"validation","run":"a27ca188079e45d6be9530d285349340","request":{"model":{"beta":3.0,"regimes":[{"kappa":-6.0,"theta":0.066667,"sigma":0.18074,"name":"calm"},{"kappa":-4.0,"theta":0.033333,"sigma":0.21909,"name":"stressed"}],"generator":[[-1.5,1.5],[4.0,-4.0]]},"state":{"spot":17.0,"regime":1},"scheme":"exact","seed":7,"maturities":[0.25],"orders":[],"strikes":[20.0],"rate":0.0,"paths":12000000,"significance":0.001},"job":"357c6aa9-813e-400f-867c-f14f7f7865a4","task":{"chunk":0}}]}',1797566357000);
INSERT INTO "workflow_input" VALUES('357c6aa9-813e-400f-867c-f14f7f7865a4/a27ca188079e45d6be9530d285349340/chunk-1/2','{"namedArgs":{},"positionalArgs":[{"format":1,"kind":"validation","run":"a27ca188079e45d6be9530d285349340","request":{"model":{"beta":3.0,"regimes":[{"kappa":-6.0,"theta":0.066667,"sigma":0.18074,"name":"calm"},{"kappa":-4.0,"theta":0.033333,"sigma":0.21909,"name":"stressed"}],"generator":[[-1.5,1.5],[4.0,-4.0]]},"state":{"spot":17.0,"regime":1},"scheme":"exact","seed":7,"maturities":[0.25],"orders":[],"strikes":[20.0],"rate":0.0,"paths":12000000,"significance":0.001},"job":"357c6aa9-813e-400f-867c-f14f7f7865a4","task":{"chunk":1}}]}',1797566357000);
INSERT INTO "workflow_input" VALUES('357c6aa9-813e-400f-867c-f14f7f7865a4/a27ca188079e45d6be9530d285349340/chunk-1/3','{"namedArgs":{},"positionalArgs":[{"format":1,"kind":"validation","run":"a27ca188079e45d6be9530d285349340","request":{"model":{"beta":3.0,"regimes":[{"kappa":-6.0,"theta":0.066667,"sigma":0.18074,"name":"calm"},{"kappa":-4.0,"theta":0.033333,"sigma":0.21909,"name":"stressed"}],"generator":[[-1.5,1.5],[4.0,-4.0]]},"state":{"spot":17.0,"regime":1},"scheme":"exact","seed":7,"maturities":[0.25],"orders":[],"strikes":[20.0],"rate":0.0,"paths":12000000,"significance":0.001},"job":"357c6aa9-813e-400f-867c-f14f7f7865a4","task":{"chunk":2}}]}',1797566357000);
INSERT INTO "workflow_input" VALUES('357c6aa9-813e-400f-867c-f14f7f7865a4/a27ca188079e45d6be9530d285349340/chunk-1/4','{"namedArgs":{},"positionalArgs":[{"format":1,"kind":"validation","run":"a27ca188079e45d6be9530d285349340","request":{"model":{"beta":3.0,"regimes":[{"kappa":-6.0,"theta":0.066667,"sigma":0.18074,"name":"calm"},{"kappa":-4.0,"theta":0.033333,"sigma":0.21909,"name":"stressed"}],"generator":[[-1.5,1.5],[4.0,-4.0]]},"state":{"spot":17.0,"regime":1},"scheme":"exact","seed":7,"maturities":[0.25],"orders":[],"strikes":[20.0],"rate":0.0,"paths":12000000,"significance":0.001},"job":"357c6aa9-813e-400f-867c-f14f7f7865a4","task":{"chunk":3}}]}',1797566357000);
INSERT INTO "workflow_input" VALUES('2b784e06-ddd1-47f2-aa18-6cb483c5b157','{"namedArgs":{},"positionalArgs":[{"format":1,"kind":"validation","run":"81c2948cea244b53b222b696a2632549","request":{"model":{"beta":3.0,"regimes":[{"kappa":-6.0,"theta":0.066667,"sigma":0.18074,"name":"calm"},{"kappa":-4.0,"theta":0.033333,"sigma":0.21909,"name":"stressed"}],"generator":[[-1.5,1.5],[4.0,-4.0]]},"state":{"spot":17.0,"regime":1},"scheme":"exact","seed":7,"maturities":[0.25],"orders":[],"strikes":[20.0],"rate":0.0,"paths":5000,"significance":0.001}}]}',1797566360000);
CREATE TABLE workflow_output (
    workflow_uuid TEXT NOT NULL PRIMARY KEY,
    output TEXT,
    error TEXT,
    retention_timestamp INTEGER NOT NULL DEFAULT (strftime('%s','now') * 1000)
);
INSERT INTO "workflow_output" VALUES('7c202463-86d1-48ef-9de9-09e652954ee8/9212635caed443bd9fd83e34cf2f268a/chunk-1/0','{"format":1,"part":{"seconds":0.0007814420005161082,"numbers":[[0.5093845628961532,1.1939400296271745e-07],[4.637868602959793,1.1939400296271745e-07]]}}',NULL,1797566357000);
INSERT INTO "workflow_output" VALUES('7c202463-86d1-48ef-9de9-09e652954ee8/9212635caed443bd9fd83e34cf2f268a/chunk-1/1','{"format":1,"part":{"seconds":0.0008345720007127966,"numbers":[[[500.0,80.0,0.049570665344809264,18.04337962333043,19.725877880032797],[500.0,420.0,0.27369372952951404,16.14469605551905,-0.41091590522783683]],[[500.0,56.0,0.03802275149193203,14.232958918873686,14.825696394125645],[500.0,444.0,0.28018399858609844,13.069057910406482,-0.3471332958446991]]]}}',NULL,1797566357000);
INSERT INTO "workflow_output" VALUES('709c40c1-271f-470a-8047-582fb7e13e37/b8f6177a61514053a976ae6af1ea261e/chunk-1/0','{"format":1,"error":{"type":"urn:nldcev:problem:not_converged","title":"No method could vouch for the tolerance","status":422,"code":"not_converged","detail":"/maturities/0: No result at 20 years is within 1e-06. The Laguerre series could not resolve this law. The PDE could not resolve this law. Raise the tolerance, or check the parameters'' units: a regime with almost no noise beside its drift is the usual cause.","errors":[{"pointer":"/maturities/0","detail":"No result at 20 years is within 1e-06. The Laguerre series could not resolve this law. The PDE could not resolve this law. Raise the tolerance, or check the parameters'' units: a regime with almost no noise beside its drift is the usual cause."}]}}',NULL,1797566357000);
INSERT INTO "workflow_output" VALUES('709c40c1-271f-470a-8047-582fb7e13e37',NULL,'{"name":"JobFailed","message":"{\"type\": \"urn:nldcev:problem:not_converged\", \"title\": \"No method could vouch for the tolerance\", \"status\": 422, \"code\": \"not_converged\", \"detail\": \"/maturities/0: No result at 20 years is within 1e-06. The Laguerre series could not resolve this law. The PDE could not resolve this law. Raise the tolerance, or check the parameters'' units: a regime with almost no noise beside its drift is the usual cause.\", \"errors\": [{\"pointer\": \"/maturities/0\", \"detail\": \"No result at 20 years is within 1e-06. The Laguerre series could not resolve this law. The PDE could not resolve this law. Raise the tolerance, or check the parameters'' units: a regime with almost no noise beside its drift is the usual cause.\"}]}","code":null}',1797566357000);
INSERT INTO "workflow_output" VALUES('7c202463-86d1-48ef-9de9-09e652954ee8','{"format":1,"result":{"passed":true,"seed":7,"significance":0.001,"p_value_threshold":0.0005,"checks":[{"quantity":"call","maturity":0.25,"strike":20.0,"analytic":0.5093845628961532,"estimate":0.744544043112301,"standard_error":0.09667907494096367,"z_score":2.432372055274072,"relative_error":0.4616541162518291,"p_value":0.004310990111174317,"verdict":"pass"},{"quantity":"put","maturity":0.25,"strike":20.0,"analytic":4.637868602959793,"estimate":4.7079606889827055,"standard_error":0.09194711848831166,"z_score":0.7623086745434257,"relative_error":0.015112995219006598,"p_value":0.4469495911469294,"verdict":"pass"}],"convergence":[{"paths":500,"estimates":[0.8427013108617575,4.6527934020017385],"standard_errors":[0.1445681387375727,0.13675039297983863],"mean_relative_error":0.0032180297286603654},{"paths":1000,"estimates":[0.744544043112301,4.7079606889827055],"standard_errors":[0.09667907494096367,0.09194711848831166],"mean_relative_error":0.2383835557354178}],"left_domain":{"paths":0,"treatment":"discarded"},"timings":{"analytic_seconds":0.0007814420005161082,"simulation_seconds":0.0008345720007127966}}}',NULL,1797566357000);
INSERT INTO "workflow_output" VALUES('357c6aa9-813e-400f-867c-f14f7f7865a4/a27ca188079e45d6be9530d285349340/chunk-1/0','{"format":1,"part":{"seconds":0.000810688000456139,"numbers":[[0.5093845628961532,1.1939400296271745e-07],[4.637868602959793,1.1939400296271745e-07]]}}',NULL,1797566357000);
INSERT INTO "workflow_output" VALUES('357c6aa9-813e-400f-867c-f14f7f7865a4/a27ca188079e45d6be9530d285349340/chunk-1/1','{"format":1,"part":{"seconds":0.3838525400005892,"numbers":[[[732.0,109.0,0.049384810271760914,27.15136163790254,29.26842734572782],[732.0,623.0,0.27403368758505775,22.26808479132143,-0.5637538587374785]],[[732.0,91.0,0.032305047066690684,15.900808827988147,19.152032466814404],[732.0,641.0,0.27862959262458853,20.38468064954792,-0.744025974954777]],[[1465.0,171.0,0.02920252948200434,22.065840876037804,17.823110436103725],[1465.0,1294.0,0.2717067830099339,42.62833770881015,-0.3533050342578511]],[[2930.0,339.0,0.03135199744505202,57.128328844358634,57.56069747274136],[2930.0,2591.0,0.27376443347350116,83.12574716607129,-1.5784747384935014]],[[5859.0,738.0,0.02996794572657489,100.93438998816634,111.50461384114968],[5859.0,5121.0,0.2707904466806137,170.66155232499307,-2.4382963133891695]],[[11719.0,1457.0,0.02934926467661163,191.34205682544135,192.59671633824203],[11719.0,10262.0,0.2715658324241932,340.4477982506421,-5.248521453023431]],[[23438.0,2859.0,0.02994831074987845,378.56498856263033,335.8497991698292],[23438.0,20579.0,0.2735084518414772,673.424517584273,-13.85641775261659]],[[46875.0,5588.0,0.02912934239052758,775.0979598304401,763.7229811909251],[46875.0,41287.0,0.2736576211819832,1349.1778661074502,-24.56398520880207]],[[93750.0,11272.0,0.029432014238567866,1590.814776526534,1689.1566650579537],[93750.0,82478.0,0.27345850393272164,2685.543717878636,-52.5288937949474]],[[187500.0,22920.0,0.029717211841854784,3202.821222396038,3368.75466941628],[187500.0,164580.0,0.2728363219577969,5367.598834915539,-106.78771162423253]],[[375000.0,45490.0,0.029889465466254726,6589.035373369163,7405.828429154941],[375000.0,329510.0,0.2727142949262179,10760.505447124273,-200.43088871851876]],[[750000.0,91315.0,0.029752326398911427,13385.87638924408,16151.63090615704],[750000.0,658685.0,0.27290384275838875,21543.123380689158,-406.611837110942]],[[1500000.0,182919.0,0.030135196552072717,27201.263286752495,32550.654142105417],[1500000.0,1317081.0,0.2728555447520277,43010.594970942475,-818.251651911205]]]}}',NULL,1797566357000);
INSERT INTO "workflow_output" VALUES('357c6aa9-813e-400f-867c-f14f7f7865a4/a27ca188079e45d6be9530d285349340/chunk-1/2','{"format":1,"part":{"seconds":0.3932354029993803,"numbers":[[[3000000.0,365878.0,0.029905397145816668,52387.5354160762,57534.06603333227],[3000000.0,2634122.0,0.2728591945880356,86018.3399498555,-1664.0239225072492]]]}}',NULL,1797566358000);
CREATE TABLE workflow_schedules (
    schedule_id TEXT PRIMARY KEY,
    schedule_name TEXT NOT NULL UNIQUE,
    workflow_name TEXT NOT NULL,
    workflow_class_name TEXT,
    schedule TEXT NOT NULL,
    status TEXT NOT NULL DEFAULT 'ACTIVE',
    context TEXT NOT NULL
, "last_fired_at" TEXT DEFAULT NULL, "automatic_backfill" BOOLEAN NOT NULL DEFAULT FALSE, "cron_timezone" TEXT DEFAULT NULL, "queue_name" TEXT DEFAULT NULL, "application_name" TEXT DEFAULT NULL, "object_name" TEXT DEFAULT NULL, "object_id" TEXT DEFAULT NULL, "queue_partition_key" TEXT DEFAULT NULL);
CREATE TABLE workflow_status (
    workflow_uuid TEXT PRIMARY KEY,
    status TEXT,
    name TEXT,
    authenticated_user TEXT,
    assumed_role TEXT,
    authenticated_roles TEXT,
    request TEXT,
    output TEXT,
    error TEXT,
    executor_id TEXT,
    created_at INTEGER NOT NULL DEFAULT (strftime('%s','now') * 1000),
    updated_at INTEGER NOT NULL DEFAULT (strftime('%s','now') * 1000),
    application_version TEXT,
    application_id TEXT,
    class_name TEXT DEFAULT NULL,
    config_name TEXT DEFAULT NULL,
    recovery_attempts INTEGER DEFAULT 0,
    queue_name TEXT,
    workflow_timeout_ms INTEGER,
    workflow_deadline_epoch_ms INTEGER,
    inputs TEXT,
    started_at_epoch_ms INTEGER,
    deduplication_id TEXT,
    priority INTEGER NOT NULL DEFAULT 0
, queue_partition_key TEXT, forked_from TEXT, "owner_xid" TEXT DEFAULT NULL, "parent_workflow_id" TEXT DEFAULT NULL, "serialization" TEXT DEFAULT NULL, "delay_until_epoch_ms" BIGINT DEFAULT NULL, "was_forked_from" BOOLEAN NOT NULL DEFAULT FALSE, "rate_limited" BOOLEAN NOT NULL DEFAULT FALSE, "completed_at" BIGINT, "attributes" TEXT, "schedule_name" TEXT, "debounce_deadline_epoch_ms" BIGINT DEFAULT NULL, "is_debounced" BOOLEAN NOT NULL DEFAULT FALSE, "application_name" TEXT DEFAULT NULL, "creator_xid" TEXT DEFAULT NULL, "suspend_key" TEXT DEFAULT NULL, "archive_pending" BOOLEAN DEFAULT NULL, "result_waiter_ids" TEXT DEFAULT NULL, "object_name" TEXT DEFAULT NULL, "object_id" TEXT DEFAULT NULL);
INSERT INTO "workflow_status" VALUES('7c202463-86d1-48ef-9de9-09e652954ee8','SUCCESS','job',NULL,NULL,NULL,NULL,NULL,NULL,'82366d234a8f48ca92f78b6ee18fe54f',1797566355000,1797566357000,'1',NULL,NULL,NULL,1,'job',NULL,NULL,NULL,1797566355000,NULL,0,NULL,NULL,NULL,NULL,'portable_json',NULL,0,0,1797566357000,'{"kind": "validation", "run": "9212635caed443bd9fd83e34cf2f268a", "fingerprint": "142c23d5be04f4a8b2468bc08952b8a1a0311fffe7820ecc5fdf2321a5211590", "progress": 0.6666666666666666}',NULL,NULL,0,'nldcev','7a374eeb-6cb0-4b0d-80cf-8d93de97d1c1',NULL,NULL,NULL,NULL,NULL);
INSERT INTO "workflow_status" VALUES('709c40c1-271f-470a-8047-582fb7e13e37','ERROR','job',NULL,NULL,NULL,NULL,NULL,NULL,'82366d234a8f48ca92f78b6ee18fe54f',1797566355000,1797566357000,'1',NULL,NULL,NULL,1,'job',NULL,NULL,NULL,1797566355000,NULL,0,NULL,NULL,NULL,NULL,'portable_json',NULL,0,0,1797566357000,'{"kind": "validation", "run": "b8f6177a61514053a976ae6af1ea261e", "fingerprint": "2437c99a6d12d6b1244e9ffce8cbb30843cb30015fbe9fa3d07ebd5728a6b3bd", "progress": 0}',NULL,NULL,0,'nldcev','f8ca7afb-1990-4862-9866-c0753d8878de',NULL,NULL,NULL,NULL,NULL);
INSERT INTO "workflow_status" VALUES('709c40c1-271f-470a-8047-582fb7e13e37/b8f6177a61514053a976ae6af1ea261e/chunk-1/0','SUCCESS','chunk',NULL,NULL,NULL,NULL,NULL,NULL,'82366d234a8f48ca92f78b6ee18fe54f',1797566355000,1797566357000,'1',NULL,NULL,NULL,1,'chunk-1',NULL,NULL,NULL,1797566355000,NULL,1,NULL,NULL,NULL,NULL,'portable_json',NULL,0,0,1797566357000,'null',NULL,NULL,0,'nldcev','c26ad433-80ac-4352-9991-fa2257528c2b',NULL,NULL,NULL,NULL,NULL);
INSERT INTO "workflow_status" VALUES('7c202463-86d1-48ef-9de9-09e652954ee8/9212635caed443bd9fd83e34cf2f268a/chunk-1/0','SUCCESS','chunk',NULL,NULL,NULL,NULL,NULL,NULL,'82366d234a8f48ca92f78b6ee18fe54f',1797566355000,1797566357000,'1',NULL,NULL,NULL,1,'chunk-1',NULL,NULL,NULL,1797566355000,NULL,1,NULL,NULL,NULL,NULL,'portable_json',NULL,0,0,1797566357000,'null',NULL,NULL,0,'nldcev','6107f65d-9152-4c4d-b684-b4e62cc88e40',NULL,NULL,NULL,NULL,NULL);
INSERT INTO "workflow_status" VALUES('7c202463-86d1-48ef-9de9-09e652954ee8/9212635caed443bd9fd83e34cf2f268a/chunk-1/1','SUCCESS','chunk',NULL,NULL,NULL,NULL,NULL,NULL,'82366d234a8f48ca92f78b6ee18fe54f',1797566355000,1797566357000,'1',NULL,NULL,NULL,1,'chunk-1',NULL,NULL,NULL,1797566357000,NULL,2,NULL,NULL,NULL,NULL,'portable_json',NULL,0,0,1797566357000,'null',NULL,NULL,0,'nldcev','d49b33f3-1628-4d7c-b2f7-285eec61b837',NULL,NULL,NULL,NULL,NULL);
INSERT INTO "workflow_status" VALUES('709c40c1-271f-470a-8047-582fb7e13e37/b8f6177a61514053a976ae6af1ea261e/chunk-1/1','PENDING','chunk',NULL,NULL,NULL,NULL,NULL,NULL,'82366d234a8f48ca92f78b6ee18fe54f',1797566355000,1797566357000,'1',NULL,NULL,NULL,1,'chunk-1',NULL,NULL,NULL,1797566357000,NULL,2,NULL,NULL,'e566a921-da49-41fb-9315-047140b1e64e',NULL,'portable_json',NULL,0,0,NULL,'null',NULL,NULL,0,'nldcev','e9dedc11-771e-4f54-98cd-ae601a0da289',NULL,NULL,NULL,NULL,NULL);
INSERT INTO "workflow_status" VALUES('8e1b6804-fcea-41d8-8168-b50cdc9b4c82','CANCELLED','job',NULL,NULL,NULL,NULL,NULL,NULL,NULL,1797566357000,1797566357000,'1',NULL,NULL,NULL,0,'job',NULL,NULL,NULL,NULL,NULL,0,NULL,NULL,NULL,NULL,'portable_json',NULL,0,0,1797566357000,'{"kind": "validation", "run": "3ef78f12f29d43288b95eaa6ef3dede5", "fingerprint": "88fe0409fcf58cfb481291fe19a7fdc6ef3de5f341669dbd854a897b0f2fbe8a", "progress": 0}',NULL,NULL,0,'nldcev','1e98966f-a3e5-4908-8429-3c8b3af91c8d',NULL,NULL,NULL,NULL,NULL);
INSERT INTO "workflow_status" VALUES('357c6aa9-813e-400f-867c-f14f7f7865a4','PENDING','job',NULL,NULL,NULL,NULL,NULL,NULL,'82366d234a8f48ca92f78b6ee18fe54f',1797566357000,1797566358000,'1',NULL,NULL,NULL,1,'job',NULL,NULL,NULL,1797566357000,NULL,0,NULL,NULL,'60a89ae4-354d-4b11-b652-40e702d3ca8b',NULL,'portable_json',NULL,0,0,NULL,'{"kind": "validation", "run": "a27ca188079e45d6be9530d285349340", "fingerprint": "e6fb5124b4d9da0ad2b946410ac41d82536f6f5cea8640568c4b169071483d3a", "progress": 0.5}',NULL,NULL,0,'nldcev','da2f1153-dcb1-440e-92b9-a6711f6e4716',NULL,NULL,NULL,NULL,NULL);
INSERT INTO "workflow_status" VALUES('357c6aa9-813e-400f-867c-f14f7f7865a4/a27ca188079e45d6be9530d285349340/chunk-1/0','SUCCESS','chunk',NULL,NULL,NULL,NULL,NULL,NULL,'82366d234a8f48ca92f78b6ee18fe54f',1797566357000,1797566357000,'1',NULL,NULL,NULL,1,'chunk-1',NULL,NULL,NULL,1797566357000,NULL,1,NULL,NULL,NULL,NULL,'portable_json',NULL,0,0,1797566357000,'null',NULL,NULL,0,'nldcev','525f4350-e386-4cfe-baa4-74a0e0870984',NULL,NULL,NULL,NULL,NULL);
INSERT INTO "workflow_status" VALUES('357c6aa9-813e-400f-867c-f14f7f7865a4/a27ca188079e45d6be9530d285349340/chunk-1/1','SUCCESS','chunk',NULL,NULL,NULL,NULL,NULL,NULL,'82366d234a8f48ca92f78b6ee18fe54f',1797566357000,1797566357000,'1',NULL,NULL,NULL,1,'chunk-1',NULL,NULL,NULL,1797566357000,NULL,2,NULL,NULL,NULL,NULL,'portable_json',NULL,0,0,1797566357000,'null',NULL,NULL,0,'nldcev','d689e7ed-31e9-4cb0-842f-cc3325171061',NULL,NULL,NULL,NULL,NULL);
INSERT INTO "workflow_status" VALUES('357c6aa9-813e-400f-867c-f14f7f7865a4/a27ca188079e45d6be9530d285349340/chunk-1/2','SUCCESS','chunk',NULL,NULL,NULL,NULL,NULL,NULL,'82366d234a8f48ca92f78b6ee18fe54f',1797566357000,1797566358000,'1',NULL,NULL,NULL,1,'chunk-1',NULL,NULL,NULL,1797566357000,NULL,3,NULL,NULL,NULL,NULL,'portable_json',NULL,0,0,1797566358000,'null',NULL,NULL,0,'nldcev','7f98f6ca-4448-4efa-9501-e15a2e57dc88',NULL,NULL,NULL,NULL,NULL);
INSERT INTO "workflow_status" VALUES('357c6aa9-813e-400f-867c-f14f7f7865a4/a27ca188079e45d6be9530d285349340/chunk-1/3','PENDING','chunk',NULL,NULL,NULL,NULL,NULL,NULL,'82366d234a8f48ca92f78b6ee18fe54f',1797566357000,1797566357000,'1',NULL,NULL,NULL,1,'chunk-1',NULL,NULL,NULL,1797566357000,NULL,4,NULL,NULL,'92818e9d-b2b9-4280-a2a2-bfee676e7dd6',NULL,'portable_json',NULL,0,0,NULL,'null',NULL,NULL,0,'nldcev','3c7c728c-c204-4ba4-a976-dd961eb94b14',NULL,NULL,NULL,NULL,NULL);
INSERT INTO "workflow_status" VALUES('357c6aa9-813e-400f-867c-f14f7f7865a4/a27ca188079e45d6be9530d285349340/chunk-1/4','PENDING','chunk',NULL,NULL,NULL,NULL,NULL,NULL,'82366d234a8f48ca92f78b6ee18fe54f',1797566357000,1797566358000,'1',NULL,NULL,NULL,1,'chunk-1',NULL,NULL,NULL,1797566358000,NULL,5,NULL,NULL,'628b53d6-9ec0-4ced-bd4c-3f631e9b7386',NULL,'portable_json',NULL,0,0,NULL,'null',NULL,NULL,0,'nldcev','78905d07-6239-44f4-97b3-eda506bc2ffe',NULL,NULL,NULL,NULL,NULL);
INSERT INTO "workflow_status" VALUES('2b784e06-ddd1-47f2-aa18-6cb483c5b157','ENQUEUED','job',NULL,NULL,NULL,NULL,NULL,NULL,NULL,1797566360000,1797566360000,'1',NULL,NULL,NULL,0,'job',NULL,NULL,NULL,NULL,NULL,0,NULL,NULL,NULL,NULL,'portable_json',NULL,0,0,NULL,'{"kind": "validation", "run": "81c2948cea244b53b222b696a2632549", "fingerprint": "b97dae0026f2a1e6d147a86825da40c3990dac86c44f765fe27ac187dd6834f5", "progress": 0}',NULL,NULL,0,'nldcev','efd330fa-2037-4599-94ea-eb1d8e719c3b',NULL,NULL,NULL,NULL,NULL);
CREATE INDEX workflow_status_created_at_index ON workflow_status (created_at);
CREATE INDEX idx_workflow_topic ON notifications (destination_uuid, topic);
CREATE INDEX "idx_workflow_status_delayed" ON "workflow_status" ("delay_until_epoch_ms") WHERE status = 'DELAYED';
CREATE INDEX "idx_workflow_status_forked_from" ON "workflow_status" ("forked_from") WHERE "forked_from" IS NOT NULL;
CREATE INDEX "idx_workflow_status_parent_workflow_id" ON "workflow_status" ("parent_workflow_id") WHERE "parent_workflow_id" IS NOT NULL;
CREATE UNIQUE INDEX "uq_workflow_status_dedup_id" ON "workflow_status" ("queue_name", "deduplication_id") WHERE "deduplication_id" IS NOT NULL;
CREATE INDEX "idx_workflow_status_pending" ON "workflow_status" ("created_at") WHERE "status" = 'PENDING';
CREATE INDEX "idx_workflow_status_failed" ON "workflow_status" ("status", "created_at") WHERE "status" IN ('ERROR', 'CANCELLED', 'MAX_RECOVERY_ATTEMPTS_EXCEEDED');
CREATE INDEX "idx_workflow_status_rate_limited" ON "workflow_status" ("queue_name", "started_at_epoch_ms") WHERE "rate_limited" = TRUE;
CREATE INDEX "idx_workflow_status_completed_at" ON "workflow_status" ("completed_at") WHERE "completed_at" IS NOT NULL;
CREATE INDEX "idx_workflow_status_started_at" ON "workflow_status" ("started_at_epoch_ms") WHERE "started_at_epoch_ms" IS NOT NULL;
CREATE INDEX "idx_workflow_status_schedule_name" ON "workflow_status" ("schedule_name") WHERE "schedule_name" IS NOT NULL;
CREATE UNIQUE INDEX "uq_application_versions_owner_version"
    ON application_versions ("application_name", "version_name")
    WHERE "application_name" IS NOT NULL;
CREATE UNIQUE INDEX "uq_application_versions_unclaimed_version"
    ON application_versions ("version_name")
    WHERE "application_name" IS NULL;
CREATE INDEX idx_workflow_input_retention
    ON workflow_input (retention_timestamp);
CREATE INDEX idx_workflow_output_retention
    ON workflow_output (retention_timestamp);
CREATE INDEX idx_operation_outputs_retention
    ON operation_outputs (retention_timestamp);
CREATE INDEX "idx_workflow_status_in_flight_v2" ON "workflow_status" ("queue_name", "status", "priority", "created_at", "application_name") WHERE "status" IN ('ENQUEUED', 'PENDING');
CREATE INDEX "idx_workflow_status_partition_dequeue_v3" ON "workflow_status" ("queue_name", "status", "queue_partition_key", "priority", "created_at", "workflow_uuid", "application_name") WHERE "status" IN ('ENQUEUED', 'PENDING') AND "queue_partition_key" IS NOT NULL;
CREATE INDEX "idx_operation_outputs_completed_at_function_name_v2" ON "operation_outputs" ("completed_at_epoch_ms", "function_name", "application_name");
CREATE INDEX "idx_application_versions_timestamp" ON "application_versions" ("version_timestamp" DESC);
CREATE INDEX "idx_application_versions_owner_timestamp" ON "application_versions" ("application_name", "version_timestamp" DESC);
CREATE INDEX "idx_workflow_status_suspended" ON "workflow_status" ("delay_until_epoch_ms") WHERE "status" = 'SUSPENDED';
CREATE INDEX "idx_workflow_status_deadline_v2" ON "workflow_status" ("workflow_deadline_epoch_ms") WHERE "status" IN ('ENQUEUED', 'PENDING', 'DELAYED', 'SUSPENDED') AND "workflow_deadline_epoch_ms" IS NOT NULL;
CREATE INDEX "idx_external_objects_store_created_at" ON "external_objects" ("store_id", "created_at");
CREATE INDEX "idx_workflow_status_archive_pending" ON "workflow_status" ("application_name", "completed_at", "workflow_uuid") WHERE "archive_pending" IS TRUE;
CREATE INDEX "idx_workflow_status_object" ON "workflow_status" ("object_name", "created_at", "application_name") WHERE "object_name" IS NOT NULL;
CREATE INDEX "idx_workflow_status_object_id" ON "workflow_status" ("object_id", "created_at", "application_name") WHERE "object_id" IS NOT NULL;
COMMIT;

use fleetmark_api::{enums::Protocol, workload::Preset};

use super::{Launch, LaunchRequest, USER};
use crate::certificates;

pub(super) fn launch(request: &LaunchRequest) -> Launch {
    let protocol = if request.workload.protocol == Protocol::Mqtt { "MQTT" } else { "AMQP" };
    // Core is for Artemis's own JMS client.
    let mut acceptor = format!("tcp://{}?protocols={protocol},CORE;tcpNoDelay=true;backlog=4096", request.site.listen);
    if let Some(mutual) = request.tls() {
        let (identity, authority) = (request.config_file("identity.pemcfg"), request.tls_file(certificates::AUTHORITY));
        acceptor += &format!(
            ";sslEnabled=true;keyStoreType=PEMCFG;keyStorePath={identity};trustStoreType=PEM;trustStorePath={authority};needClientAuth={mutual}"
        );
    }
    let permissions: String = [
        "createAddress",
        "deleteAddress",
        "createDurableQueue",
        "deleteDurableQueue",
        "createNonDurableQueue",
        "deleteNonDurableQueue",
        "send",
        "consume",
    ]
    .map(|kind| format!(r#"<permission type="{kind}" roles="{USER}"/>"#))
    .concat();
    let broker = format!(
        r##"<configuration xmlns="urn:activemq"><core xmlns="urn:activemq:core">
  <persistence-enabled>false</persistence-enabled>
  <!-- It stores nothing, but would block every publisher on a disk that is nine tenths full. -->
  <max-disk-usage>-1</max-disk-usage>
  <jmx-management-enabled>false</jmx-management-enabled>
  <acceptors><acceptor name="clients">{acceptor}</acceptor></acceptors>
  <security-settings><security-setting match="#">{permissions}</security-setting></security-settings>
  <address-settings><address-setting match="#">
    <address-full-policy>BLOCK</address-full-policy>
    <default-address-routing-type>MULTICAST</default-address-routing-type>
  </address-setting></address-settings>
</core></configuration>
"##
    );
    let bootstrap = format!(
        r#"<broker xmlns="http://activemq.apache.org/schema"><jaas-security domain="activemq"/><server configuration="file:{}"/></broker>"#,
        request.config_file("broker.xml")
    );
    let login = r#"activemq {
  org.apache.activemq.artemis.spi.core.security.jaas.PropertiesLoginModule required
    org.apache.activemq.jaas.properties.user="users.properties" org.apache.activemq.jaas.properties.role="roles.properties";
};"#;
    let logging = "rootLogger = WARN, console\nappender.console.type = Console\nappender.console.name = console\n";
    let identity = format!(
        "source.key={}\nsource.cert={}\n",
        request.tls_file(certificates::SERVER_KEY),
        request.tls_file(certificates::SERVER_CERTIFICATE)
    );
    let [account, role] = [request.site.password.as_str(), USER].map(|value| format!("{USER}={value}\n"));
    let files = [
        ("broker.xml", broker.as_str()),
        ("broker.properties", request.config),
        ("bootstrap.xml", &bootstrap),
        ("login.config", login),
        ("management.xml", r#"<management-context xmlns="http://activemq.apache.org/schema"/>"#),
        ("users.properties", &account),
        ("roles.properties", &role),
        ("log4j2.properties", logging),
        ("identity.pemcfg", &identity),
    ];
    let home = request.site.artemis_home.display();
    Launch {
        program: request.program(Preset::Artemis),
        args: vec![
            "-XX:-UsePerfData".to_owned(),
            format!("-Dartemis.home={home}"),
            format!("-Dartemis.instance={}", request.work_folder()),
            format!("-Dartemis.instance.etc={}", request.site.config_folder.display()),
            format!("-Djava.io.tmpdir={}", request.work_folder()),
            format!("-Djava.security.auth.login.config={}", request.config_file("login.config")),
            format!("--class-path={home}/lib/artemis-boot.jar"),
            "org.apache.activemq.artemis.boot.Artemis".to_owned(),
            "run".to_owned(),
        ],
        environment: Vec::new(),
        files: files.map(|(name, text)| (name.to_owned(), text.to_owned())).into(),
        settings: broker.clone() + request.config,
    }
}

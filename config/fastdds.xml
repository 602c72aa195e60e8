<?xml version="1.0" encoding="UTF-8"?>
<!-- What the nodes of real vehicles ask of Fast DDS. Who can find and reach them stays as ROS has set it. -->
<profiles xmlns="http://www.eprosima.com">
  <participant profile_name="coverage_ros" is_default_profile="true">
    <rtps>
      <!-- Listen on UDP alone. A process that takes over the shared-memory port of a killed one can be matched and
           yet hear nothing (Fast DDS issue 5053). -->
      <defaultUnicastLocatorList>
        <locator><udpv4/></locator>
      </defaultUnicastLocatorList>
      <!-- All types are standard, so match them by name. Fast DDS 3 would first fetch each one's description. -->
      <propertiesPolicy>
        <properties>
          <property><name>fastdds.type_propagation</name><value>disabled</value></property>
        </properties>
      </propertiesPolicy>
    </rtps>
  </participant>
</profiles>

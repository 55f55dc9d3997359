-- The frames of bench.v, from VHDL. ghdl.vcd.zst is its dump, made by GHDL 2.0 with:
--   ghdl -c --std=08 bench.vhd -r bench --stop-time=2224ns --vcd-nodate --vcd=ghdl.vcd && zstd -19 ghdl.vcd
library ieee;
use ieee.std_logic_1164.all, ieee.numeric_std.all;

entity source is
    generic (k : natural);
    port (
        aclk, aresetn, m_axis_tready : in std_logic;
        m_axis_tvalid, m_axis_tlast : out std_logic;
        m_axis_tdata : out std_logic_vector(31 downto 0);
        m_axis_tkeep : out std_logic_vector(3 downto 0);
        m_axis_tdest : out std_logic_vector(1 downto 0));
end;

architecture plain of source is
begin
    process (aclk)
        variable cycle, frame, remaining : natural := 0;
    begin
        if rising_edge(aclk) and aresetn = '0' then
            m_axis_tvalid <= '0';
        elsif rising_edge(aclk) then
            if cycle mod 50 = 3 * k and frame < 6 then
                remaining := 17 + 9 * k + frame;
                m_axis_tdest <= std_logic_vector(to_unsigned((frame + k) mod 2, 2));
                frame := frame + 1;
            end if;
            m_axis_tvalid <= '1' when remaining > 0 else '0';
            m_axis_tdata <= std_logic_vector(to_unsigned(cycle, 32)) when remaining > 0 else (others => '-');
            m_axis_tkeep <= std_logic_vector(to_unsigned(2 ** minimum(remaining, 4) - 1, 4));
            m_axis_tlast <= '1' when remaining <= 4 else '0';
            remaining := maximum(remaining, 4) - 4;
            cycle := cycle + 1;
        end if;
    end process;
end;

library ieee;
use ieee.std_logic_1164.all;

entity bench is
end;

architecture plain of bench is
    signal aclk, aresetn : std_logic := '0';
    signal adc_tvalid, adc_tlast, cam_tvalid, cam_tlast : std_logic;
    signal adc_tready, cam_tready : std_logic := 'H';
    signal adc_tdata, cam_tdata : std_logic_vector(31 downto 0);
    signal adc_tkeep, cam_tkeep : std_logic_vector(3 downto 0);
    signal adc_tdest, cam_tdest : std_logic_vector(1 downto 0);
begin
    aclk <= not aclk after 4 ns;
    aresetn <= '1' after 24 ns;
    adc : entity work.source generic map (0)
        port map (aclk, aresetn, adc_tready, adc_tvalid, adc_tlast, adc_tdata, adc_tkeep, adc_tdest);
    cam : entity work.source generic map (1)
        port map (aclk, aresetn, cam_tready, cam_tvalid, cam_tlast, cam_tdata, cam_tkeep, cam_tdest);
end;
